"""Unpacking gzip, zip and NumPy's files, within a limit on their size."""

import gzip
import io
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError, printable

MOST_UNPACKED, PIECE = 1 << 30, 1 << 23
GZIP, ZIP = b"\x1f\x8b", b"PK\3\4"


def gunzip(data: bytes, most_unpacked: int) -> bytes:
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
            while piece := file.read(PIECE):
                yield piece
    except EOFError:
        raise InputError("the gzip data is cut short.") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error}).") from None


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
