"""A text file, as the readers of all formats are shown it."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpu_tdvrp.io.text import json_data
from gpu_tdvrp.io.text.rows import Row, Spelling, words_of
from gpu_tdvrp.model.mapping import as_object

HEAD = 4000
"""Characters that are enough to tell a format by."""


@dataclass(frozen=True)
class Document:
    text: str
    folder: Path
    spelling: Spelling

    @functools.cached_property
    def data(self) -> dict[str, Any]:
        """Its JSON object, which is empty if it is no JSON."""
        return as_object(json_data.parse_json(self.text)) if json_data.is_json(self.text) else {}

    def rows(self) -> list[Row]:
        """Its lines, as words."""
        return words_of(self.text, self.spelling)

    def first_rows(self) -> list[Row]:
        return words_of(self.text[:HEAD], self.spelling)
