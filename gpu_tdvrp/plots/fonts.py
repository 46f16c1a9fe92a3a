"""Fonts for users' text, which may be in any script."""

import functools
import logging
from typing import Any

from gpu_tdvrp.errors import shown


def plain(text: str) -> dict[str, Any]:
    """The keywords that draw a user's text as it is, with fonts that have its characters."""
    from matplotlib import rcParams

    others = [family for character in text if not character.isascii() and (family := family_for(character))]
    return {"parse_math": False, "usetex": False, "fontfamily": [*rcParams["font.family"], *dict.fromkeys(others)]}


@functools.cache
def family_for(character: str) -> str | None:
    """An installed font that has it, the default one first."""
    from matplotlib import font_manager

    default = font_manager.findfont(font_manager.FontProperties())
    for path in (
        default,
        *sorted(font.fname for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name),
    ):
        try:
            font = font_manager.get_font(path)
        except (OSError, RuntimeError):
            continue
        if font.get_char_index(ord(character)):
            return str(font.family_name)
    return None


def can_draw(text: str) -> bool:
    return all(character.isascii() or not character.isprintable() or family_for(character) for character in text)


def warn_of_missing_glyphs(texts: list[str]) -> None:
    if lacking := [text for text in texts if not can_draw(text)]:
        logging.getLogger(__name__).warning(
            "No installed font has the glyphs for %s%s, so the picture leaves them out. Install one, such as Noto.",
            *(shown(lacking[0]), f" and {len(lacking) - 1} more" * (len(lacking) > 1)),
        )
