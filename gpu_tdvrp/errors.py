"""The two errors that users meet, and the words that go into them."""

import difflib
import re
import reprlib
import unicodedata
from collections.abc import Iterable

REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
"""These change the direction of the text that follows a name."""


class InputError(ValueError):
    """Bad input. The message says where it is, what was found and what is expected."""


class BackendError(RuntimeError):
    """A back end cannot run. The message says why, and what to do."""


class at:
    """Puts `place` in front of the message of any `InputError` raised inside. Only then is it made into text."""

    def __init__(self, place: object) -> None:
        self.place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{self.place}: {error}") from None


def shown(value: object) -> str:
    """A value as a message quotes it: short, and with no control characters."""
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 1000:  # Python refuses to print the longest
        return f"a number of about {value.bit_length() * 0.301:,.0f} digits"
    return reprlib.repr(value)


def printable(text: str) -> str:
    """A user's text with anything escaped that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(c if is_harmless(c) else c.encode("unicode_escape").decode() for c in text)


def is_harmless(character: str) -> bool:
    """Names need joiners, soft hyphens, other spaces and characters that are newer than Python's tables."""
    kind = unicodedata.category(character)
    return character.isprintable() or kind in ("Zs", "Cn", "Co") or (kind == "Cf" and character not in REORDERING)


def unknown(what: str, found: object, known: Iterable[str]) -> InputError:
    """The error for a word that is not among the known ones. It suggests the nearest."""
    names = list(known)
    nearest = difflib.get_close_matches(spelt(found), names, n=1, cutoff=0.55)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {what} {shown(found)}.{hint} Expected one of: {', '.join(names)}.")


def spelt(found: object) -> str:
    """A word in lower case and with a leading digit written out, since "2-opt" is said as "two-opt"."""
    return re.sub(r"^2", "two", found.lower()) if isinstance(found, str) else shown(found).lower()
