"""A file's bytes: gzip told by content, a bound on how far it expands, and failures put into words."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from covgenes.errors import InputError

MAX_BYTES = 2 * 2**30
MAX_LINES = 10_000_000

GZIP = b"\x1f\x8b"
ZIP = b"PK\x03\x04"
HDF5 = b"\x89HDF"


@contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    """The content as a stream, decompressed if it is gzip."""
    try:
        with path.open("rb") as file:
            yield cast(BinaryIO, gzip.GzipFile(fileobj=file)) if file.peek(2).startswith(GZIP) else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is cut short or damaged ({error}). Download or copy it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}. Check the path.") from None


@contextmanager
def within_memory(name: object, advice: str = "Give a part of it") -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        size = f" ({error})" if str(error) else ""
        raise InputError(f"There is not enough memory to read {name}{size}. {advice}, or allow more memory.") from None


def first_bytes(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(512)


def check_size(path: Path, size: int, n_lines: int = 0) -> None:
    if n_lines > MAX_LINES:
        raise InputError(f"{path} has more than {MAX_LINES:,} lines, which is the limit. Give a part of it.")
    if size > MAX_BYTES:
        raise InputError(
            f"{path} holds more than {MAX_BYTES / 2**30:g} GiB once expanded, which is the limit. "
            "Give a part of it, or give a matrix as uncompressed h5ad."
        )


def check_expansion(path: Path) -> int:
    """Measure the content without keeping it, because the size that a gzip declares wraps at 4 GiB. Gives its lines."""
    with open_bytes(path) as stream:
        size = n_lines = 0
        while block := stream.read(2**20):
            size += len(block)
            n_lines += block.count(b"\n")
            check_size(path, size, n_lines)
    return n_lines


def seekable(path: Path) -> Path | io.BytesIO:
    """What to hand to a library that jumps about in its file, which is slow inside a gzip."""
    with open_bytes(path) as stream:
        if not isinstance(stream, gzip.GzipFile):
            return path
        check_expansion(path)
        return io.BytesIO(stream.read())
