"""The bytes of a text file: unpacked, as UTF-8, in whole lines."""

import bz2
import codecs
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from io import BufferedIOBase
from itertools import chain
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from geotri.errors import InputError, count, spell
from geotri.points.column_names import listing
from geotri.read.decoding import encoding_of


def zipped_files(file: BinaryIO | Path) -> list[str]:
    """List the files of a ZIP, but for those that only describe the others."""
    with zipfile.ZipFile(file) as packed:
        found = [each.filename for each in packed.infolist() if not each.is_dir()]
    return [name for name in found if not NOT_DATA.match(name.rpartition("/")[2])]


def _only_zipped(file: BinaryIO) -> IO[bytes]:
    if len(found := zipped_files(file)) != 1:
        raise InputError(
            f"{file.name}: this ZIP holds {count(len(found), 'file')}: {listing(found, 5)}. Unpack "
            "it, and give those that are wanted, or their folder."
        )
    try:
        return zipfile.ZipFile(file).open(found[0])
    except RuntimeError as error:  # a password, or a rare compression
        raise OSError(f"{str(error)[:200]}. Unpack it first") from None


NOT_DATA = re.compile(r"[.~]|readme|licen[cs]e", re.IGNORECASE)
PACKED: dict[str, Callable[[BinaryIO], BufferedIOBase | IO[bytes]]] = {
    ".zip": _only_zipped,
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
}
_LONGEST_LINE = 1 << 24
_MOST_EXPANSION = 500
_FREELY_UNPACKED = 1 << 26


class TextStream:
    """A text file, perhaps compressed, that is read as UTF-8 in blocks of whole lines.

    Its `encoding` is None while all that was read is ASCII, unless one is declared.
    """

    def __init__(self, path: Path, declared: str | None) -> None:
        self.encoding: str | None = None
        self._path = path
        self._declared = declared

    def blocks(self, size: int) -> Generator[bytes, None, None]:
        """Yield blocks of about `size` bytes. Every line ends with a line feed."""
        rest = b""
        for data in self._utf8_reads(size):
            data = rest + data
            # A carriage return at the very end may be half of a pair.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", max(0, data.rfind(b"\n")), -1)) + 1
            if end:
                yield _with_line_feeds(data[:end])
            rest = data[end:]
            if len(rest) > _LONGEST_LINE:
                raise InputError(
                    f"{self._path}: this is not a table: it has no line breaks in "
                    f"{_LONGEST_LINE >> 20} MB, the limit for a line."
                )
        if rest := rest.rstrip(b"\x1a\r"):
            yield rest + b"\n"

    def lines(self, block: bytes) -> list[str]:
        """Split a block into lines of text."""
        try:
            return block.decode().split("\n")[:-1]
        except UnicodeError:
            raise self._undecodable() from None

    def _undecodable(self) -> InputError:
        return InputError(
            f"{self._path}: cannot be read as {self.encoding or 'text'}. Check {spell('encoding')}."
        )

    def _utf8_reads(self, size: int) -> Iterator[bytes]:
        try:
            with closing(self._reads(size)) as reads:
                for data in reads:
                    self.encoding = self.encoding or encoding_of(data, self._declared)
                    if (
                        self.encoding is None or self.encoding == "utf-8"
                    ):  # which is checked where it is parsed
                        yield data
                    else:  # for all the rest
                        yield from map(
                            str.encode, codecs.iterdecode(chain([data], reads), self.encoding)
                        )
        except UnicodeError:
            raise self._undecodable() from None
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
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


def _with_line_feeds(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    text = np.frombuffer(data, np.uint8)
    if text[-1] != ord("\r") and (text[1:][text[:-1] == ord("\r")] == ord("\n")).all():
        return data.replace(b"\r", b"")  # quicker than replacing pairs
    # Python's csv module writes two carriage returns on Windows when it is used carelessly.
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
