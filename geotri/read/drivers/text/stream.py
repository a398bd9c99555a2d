"""The bytes of a text file: unpacked, in an encoding that extends ASCII, in whole lines."""

import bz2
import codecs
import gzip
import lzma
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from geotri.errors import InputError, spell
from geotri.read.drivers.text.code_pages import WESTERN, find_code_page, is_utf8

PACKED: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_LONGEST_LINE = 1 << 24
_MOST_EXPANSION = 500
_FREELY_UNPACKED = 1 << 26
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


def decoded_lines(block: bytes) -> list[str]:
    """Decode line by line where need be: a file may have been added to in another encoding."""
    try:
        return block.decode().split("\n")[:-1]
    except UnicodeDecodeError:
        return [
            line.decode("utf-8" if is_utf8(line) else WESTERN, "replace")
            for line in block.split(b"\n")[:-1]
        ]


class TextStream:
    """A text file, perhaps compressed, that is read in blocks of whole lines.

    Attributes:
        encoding: The one that is declared or has been detected; None while all is UTF-8.
    """

    def __init__(self, path: Path, declared: str | None, expected: Sequence[str]) -> None:
        self.encoding = declared
        self._path = path
        self._declared = declared
        self._expected = expected
        self._is_decoded = False

    def blocks(self, size: int) -> Generator[bytes, None, None]:
        """Yield blocks of about `size` bytes. Every line ends with a line feed."""
        rest = b""
        for data in self._narrow_reads(size):
            data = rest + data
            # A carriage return at the very end may be half of a pair.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", max(0, data.rfind(b"\n")), -1)) + 1
            if end:
                yield self._from_code_page(_with_line_feeds(data[:end]))
            rest = data[end:]
            if len(rest) > _LONGEST_LINE:
                raise InputError(
                    f"{self._path}: this is not a table: it has no line breaks in "
                    f"{_LONGEST_LINE >> 20} MB, the limit for a line."
                )
        if rest := rest.rstrip(b"\x1a\r"):
            yield self._from_code_page(rest + b"\n")

    def _narrow_reads(self, size: int) -> Iterator[bytes]:
        try:
            with closing(self._reads(size)) as reads:
                data = next(reads, b"")
                encoding = wide_encoding(data) or self._declared
                if encoding is None:
                    yield data.removeprefix(codecs.BOM_UTF8)
                    yield from reads
                    return
                if data.startswith(codecs.BOM_UTF8):  # the mark is surer than the option
                    encoding = "utf-8-sig"
                self.encoding, self._is_decoded = encoding, True
                for text in codecs.iterdecode(chain([data], reads), encoding):
                    yield text.encode()
        except UnicodeError:
            raise InputError(
                f"{self._path}: cannot be read as {self.encoding}. Check {spell('encoding')}."
            ) from None
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self._path}: cannot be read: {cause}.") from None

    def _reads(self, size: int) -> Generator[bytes, None, None]:
        unpack = PACKED.get(self._path.suffix.lower())
        total = 0
        with self._path.open("rb") as raw, unpack(raw) if unpack else raw as file:
            while data := file.read(size):
                total += len(data)
                if total > _FREELY_UNPACKED and total > _MOST_EXPANSION * raw.tell():
                    raise InputError(
                        f"{self._path}: it unpacks to over {_MOST_EXPANSION} times its size, the "
                        "limit for a compressed file. If it does hold points, unpack it first."
                    )
                yield data

    def _from_code_page(self, block: bytes) -> bytes:
        """Convert to UTF-8. Western text is left for `decoded_lines`, as few cells need it."""
        if self._is_decoded or self.encoding == WESTERN:
            return block
        if self.encoding is None and not block.isascii() and not is_utf8(block):
            self.encoding = find_code_page(block, self._expected)
        if self.encoding in (None, WESTERN):
            return block
        return block.decode(str(self.encoding), "replace").encode()


def _with_line_feeds(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    text = np.frombuffer(data, np.uint8)
    if text[-1] != ord("\r") and (text[1:][text[:-1] == ord("\r")] == ord("\n")).all():
        return data.replace(b"\r", b"")  # quicker than replacing pairs
    # Python's csv module writes two carriage returns on Windows when it is used carelessly.
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
