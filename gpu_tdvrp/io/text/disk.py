"""Reading a file's bytes and its text."""

import contextlib
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.io.text.archives import GZIP, MOST_UNPACKED, ZIP, gunzip
from gpu_tdvrp.memory import require_memory

FilePath: TypeAlias = str | os.PathLike[str]

HEAD = 1 << 23
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
"""Those that are told from a file's bytes, beside UTF-8."""
MOST_NOISE = 1.0
"""A sheet is mostly signs and digits, which `charset_normalizer` would otherwise take for noise."""


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def as_path(path: Any) -> Path:
    if not is_path(path) or "\0" in str(path):
        raise InputError(f"the path is {shown(path)}; expected a file's name.")
    return Path(path)


@contextlib.contextmanager
def reading(path: Path | str) -> Iterator[None]:
    """Every failure inside becomes an `InputError` that names the file."""
    name = printable(str(path))
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}.") from None
    except InputError as error:
        raise InputError(f"{name}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def read_bytes(path: Path, most_unpacked: int = MOST_UNPACKED) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    require_memory("reading it", 4 * path.stat().st_size, "Use a smaller file.")
    data = path.read_bytes()
    return gunzip(data, most_unpacked) if data.startswith(GZIP) else data


def read_head(path: Path) -> str:
    """The first lines of a large text file, roughly decoded, which may show it to be past a limit. Else nothing."""
    if path.stat().st_size <= HEAD:
        return ""
    with path.open("rb") as file:
        head = file.read(HEAD)
    return (
        ""
        if head.startswith((GZIP, ZIP, b"\x93NUMPY"))
        else head.replace(b"\0", b"").decode(errors="ignore").lstrip("\ufeff")
    )


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with "\\n" for each line end."""
    if data.startswith(OLD_EXCEL):
        raise InputError("this is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    try:
        text = data.decode(encoding or encoding_of(data)).removeprefix("\ufeff")
    except (LookupError, UnicodeError) as error:
        raise InputError(f"it cannot be read with the encoding {shown(encoding)}: {printable(str(error))}.") from None
    if "\0" in text:
        raise InputError("this is not a text file.")
    if not text.strip():
        raise InputError("the file is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def encoding_of(data: bytes) -> str:
    """The bytes cannot tell one code page from another, so that guess is said aloud."""
    with contextlib.suppress(UnicodeDecodeError):
        if "\0" not in data.decode():
            return "utf-8"
    import charset_normalizer  # a GPU's host may lack it

    found = charset_normalizer.from_bytes(data, cp_isolation=ENCODINGS, threshold=MOST_NOISE).best()
    if found is None:
        raise InputError("this is not a text file, or its code page must be named, as in --encoding cp1250.")
    if found.encoding == "cp1252" and (word := re.search(r"\w{0,40}[^\0-\x7f]\w{0,40}", str(found))):
        logging.getLogger(__name__).warning(
            "The text is not UTF-8, and is read as Windows-1252. If %s is wrong, name the code page, "
            "as in --encoding cp1250.",
            shown(word[0]),
        )
    return found.encoding


def read_text(path: Path) -> str:
    return decode(read_bytes(path))
