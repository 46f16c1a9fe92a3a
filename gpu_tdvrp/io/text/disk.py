"""The one place that reads text from a file, and the one that writes a file."""

import codecs
import contextlib
import gzip
import io
import json
import logging
import os
import re
import secrets
import shutil
import tokenize
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeVar

import msgspec
import numpy as np

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.memory import require_memory

T = TypeVar("T")
FilePath: TypeAlias = str | os.PathLike[str]

MOST_UNPACKED = 1 << 30
HEAD = 1 << 23
GZIP, ZIP, OLD_EXCEL = b"\x1f\x8b", b"PK\3\4", b"\xd0\xcf\x11\xe0"
MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
)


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
    if not data.startswith(GZIP):
        return data
    size = 0
    for piece in gzip_pieces(data):  # measured first, so that what is past the limit is never held
        if (size := size + len(piece)) > most_unpacked:
            raise InputError(f"it unpacks to more than {most_unpacked:,} bytes, which is the limit.")
    unpacked = b"".join(gzip_pieces(data))
    if unpacked.startswith((GZIP, ZIP)):
        raise InputError("it is packed twice, and the limit is once. Unpack it.")
    return unpacked


def gzip_pieces(data: bytes) -> Iterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while piece := file.read(HEAD):
                yield piece
    except EOFError:
        raise InputError("the gzip data is cut short.") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error}).") from None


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


def check_archive(data: bytes, most_unpacked: int) -> list[str]:
    """The names in a zip archive. `zipfile` never unpacks more than the sizes that are checked here."""
    members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if sum(member.file_size for member in members) > most_unpacked:
        raise InputError(f"it unpacks to more than {most_unpacked:,} bytes, which is the limit.")
    return [member.filename for member in members]


def load_arrays(data: bytes) -> dict[str, Any]:
    """The arrays of `.npy` or `.npz` data. Nothing is unpickled."""
    faults = (ValueError, EOFError, SyntaxError, TypeError, OverflowError, MemoryError, RuntimeError)
    try:
        if not data.startswith(ZIP):
            return {"": np.load(io.BytesIO(data), allow_pickle=False)}
        check_archive(data, MOST_UNPACKED)
        return dict(np.load(io.BytesIO(data), allow_pickle=False))
    except InputError:
        raise
    except (*faults, tokenize.TokenError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"it is damaged, or holds no plain array ({printable(str(error))[:200]}).") from None


def decode(data: bytes, legacy: str | None = None) -> str:
    """Text with "\\n" for each line end, from UTF-8, UTF-16, UTF-32 or, failing those, a `legacy` code page."""
    if data.startswith(OLD_EXCEL):
        raise InputError("this is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = decode_legacy(data, legacy) if encoding == "utf-8-sig" and b"\0" not in data else "\0"
    if "\0" in text:
        raise InputError("this is not a text file.")
    if not text.strip():
        raise InputError("the file is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def decode_legacy(data: bytes, encoding: str | None) -> str:
    """The bytes cannot tell one code page from another, so the guess is said aloud."""
    mostly = data.decode("utf-8-sig", "replace")
    if not encoding and 3 * mostly.count("\ufffd") < len(mostly) - len(mostly.encode("ascii", "ignore")):
        line = mostly.count("\n", 0, mostly.index("\ufffd")) + 1
        logging.getLogger(__name__).warning("The text is UTF-8 but for a few bytes, the first on line %d.", line)
        return mostly
    try:
        text = data.decode(encoding or "cp1252", "strict" if encoding else "replace")
    except (LookupError, ValueError) as error:
        raise InputError(f"it cannot be read with the encoding {shown(encoding)}: {printable(str(error))}.") from None
    if not encoding:
        word = next((word for word in re.findall(r"[^\s,;\"]+", text) if not word.isascii()), "")
        logging.getLogger(__name__).warning(
            "The text is not UTF-8, and is read as Windows-1252. If %s is wrong, name the code page, "
            "as in --encoding cp1250.",
            shown(word),
        )
    return text


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def is_json(text: str) -> bool:
    """Below a comment or a Markdown fence it counts too, so that the error is about that line."""
    return re.match(r"\s*(\{|(//|```).*\n\s*\{|\[\s*[-\d\[\]{\"])", text) is not None


def parse_json(text: str) -> Any:
    """The standard parser is the one that tells the line, and that lets a repeated key be seen."""
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits.") from None


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {shown(key)} appears twice in the object {shown(result)}.")
    return result


def typed(data: Any, kind: type[T]) -> T:
    """Parsed JSON as a typed structure. An error gives the path of the key."""
    try:
        return msgspec.convert(data, kind, strict=False)  # 3.0 is a whole number
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $")
        raise InputError(f"{place.lstrip('.')}{': ' if place else ''}{cause[0].lower()}{cause[1:]}.") from None


def json_text(data: dict[str, Any]) -> str:
    """JSON with a line for each key, and for each record or row of a list."""

    def lines(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, dict) and value and len(indent) < 4 and all(isinstance(key, str) for key in value):
            return (
                "{\n" + ",\n".join(f"{inner}{flat(k)}: {lines(v, inner)}" for k, v in value.items()) + f"\n{indent}}}"
            )
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(inner + flat(item) for item in value) + f"\n{indent}]"
        return flat(value)

    def flat(value: Any) -> str:
        separators = (",", ":") if isinstance(value, list) else None
        return json.dumps(value, allow_nan=False, separators=separators)

    try:
        return lines(data, "") + "\n"
    except (TypeError, ValueError) as error:
        raise InputError(f"meta cannot be written as JSON: {error}.") from None


def check_writable(path: Path) -> None:
    target = path.resolve()
    if not target.parent.is_dir():
        raise InputError(f"{printable(str(path))}: cannot be written: its folder does not exist.")
    if target.exists() and not target.is_file():
        raise InputError(f"{printable(str(path))}: cannot be written: it is not a plain file.")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"{printable(str(path))}: cannot be written: permission is denied.")


def draft_prefix(target: Path) -> str:
    return f".{zlib.crc32(os.fsencode(target.name)):08x}-"


def remove_drafts(path: Path) -> None:
    """Those of `replacing` that a killed process has left."""
    target = path.resolve()
    for draft in target.parent.glob(f"{draft_prefix(target)}{'[0-9a-f]' * 16}.tmp"):
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A new file that takes the place of `path` only once it is whole and on disk."""
    target = path.resolve()
    draft = target.with_name(f"{draft_prefix(target)}{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def check_output(path: Path, what: str, *known: str) -> None:
    """Refuse a file with none of the known suffixes, or one that cannot be written, before the work is done."""
    if path.suffix.lower() not in known:
        raise InputError(f"{printable(str(path))}: {what} is written as {' or '.join(known)}; end the name with that.")
    check_writable(path)
