"""Writing a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from gpu_tdvrp.errors import InputError, printable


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
