"""Lines of numbers, as the text formats have them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, shown

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class Row(NamedTuple):
    line: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def number(self, index: int, name: str) -> float:
        if not NUMBER.fullmatch(self.words[index]):
            raise self.error(f"{name} is {shown(self.words[index])}; expected a number, with a point for decimals.")
        return float(self.words[index])

    def numbers(self, names: Sequence[str]) -> list[float]:
        if len(self.words) != len(names):
            raise self.error(f"found {len(self.words)} fields; expected {len(names)}: {', '.join(names)}.")
        return [self.number(index, name) for index, name in enumerate(names)]


def rows_of(text: str) -> list[Row]:
    """The lines that are not blank."""
    return [Row(number, words) for number, line in enumerate(text.split("\n"), 1) if (words := line.split())]
