"""The bytes of a text file: unpacked, in an encoding that extends ASCII, in whole lines."""

import bz2
import codecs
import gzip
import lzma
import zlib
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geotri.errors import InputError

PACKED: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_LONGEST_LINE = 1 << 24
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(head: bytes) -> str | None:
    """Tell UTF-16 and UTF-32 by their byte-order mark, or by the zeros between letters."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 4 and min(even, odd) < max(even, odd) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def narrow_encoding(data: bytes) -> str:
    try:
        data.decode()
    except UnicodeDecodeError:
        return "windows-1252"
    return "utf-8"


def decoded_lines(block: bytes) -> list[str]:
    """Decode line by line where need be: a file may have been added to in another encoding."""
    try:
        return block.decode().split("\n")[:-1]
    except UnicodeDecodeError:
        return [line.decode(narrow_encoding(line), "replace") for line in block.split(b"\n")[:-1]]


class TextStream:
    """A text file, perhaps compressed, that is read in blocks of whole lines."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.wide: str | None = None

    def blocks(self, size: int) -> Generator[bytes, None, None]:
        """Yield blocks of about `size` bytes. Every line ends with a line feed."""
        rest = b""
        for data in self._narrow_reads(size):
            data = rest + data
            # A carriage return at the very end may be half of a pair.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", max(0, data.rfind(b"\n")), -1)) + 1
            if end:
                yield _with_line_feeds(data[:end])
            rest = data[end:]
            if len(rest) > _LONGEST_LINE:
                raise InputError(f"{self._path}: this is not a table: it has no line breaks.")
        if rest := rest.rstrip(b"\x1a\r"):
            yield rest + b"\n"

    def _narrow_reads(self, size: int) -> Iterator[bytes]:
        try:
            with PACKED.get(self._path.suffix.lower(), open)(self._path, "rb") as file:
                data = file.read(size)
                self.wide = wide_encoding(data)
                decoder = codecs.getincrementaldecoder(self.wide)() if self.wide else None
                data = data.removeprefix(codecs.BOM_UTF8)
                while data:
                    yield decoder.decode(data).encode() if decoder else data
                    data = file.read(size)
        except (OSError, EOFError, UnicodeError, zlib.error, lzma.LZMAError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self._path}: cannot be read: {cause}.") from None


def _with_line_feeds(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    text = np.frombuffer(data, np.uint8)
    if text[-1] != ord("\r") and (text[1:][text[:-1] == ord("\r")] == ord("\n")).all():
        return data.replace(b"\r", b"")  # quicker than replacing pairs
    # Python's csv module writes two carriage returns on Windows when it is used carelessly.
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
