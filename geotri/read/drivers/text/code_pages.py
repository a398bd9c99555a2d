"""Detection of the code page of text that is not UTF-8."""

import re
from collections.abc import Sequence

from geotri.read.columns.header import coordinate_places

WESTERN = "windows-1252"
_OTHERS = ("gb18030", "cp932", "cp949", "cp950", "cp1251", "cp866", "koi8-r", "euc_jp", "cp1250")
_OTHERS_TOO = ("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp850", "mac_roman")
_SAMPLE_LINES = 200


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def find_code_page(block: bytes, expected: Sequence[str]) -> str:
    """Choose the code page that gives known names, or else the likeliest words.

    A table has too few words for statistics alone, so the names that the user gave in `expected`
    and the names of coordinates count first.
    """
    lines = [line[:2000] for line in block.split(b"\n") if not line.isascii()][:_SAMPLE_LINES]
    if 2 * sum(map(is_utf8, lines)) > len(lines):
        return WESTERN  # a few lines were added to a file in UTF-8
    sample = b"\n".join(lines)
    texts = {page: _decoded(sample, page) for page in (WESTERN, *_OTHERS, *_OTHERS_TOO)}
    words = [word for text in expected for word in _words(text)]
    for page, text in texts.items():
        if words and all(word in text.casefold() for word in words):
            return page
    for page, text in texts.items():
        cells = re.split(r"[,;|\s]+", text[:2000])
        if coordinate_places([cell for cell in cells if not cell.isascii()]):
            return page
    # Latin scripts have an accent here and there, and the others whole words of high bytes.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if 2 * sum(len(run) for run in runs if len(run) > 2) < sum(map(len, runs)):
        return WESTERN
    from charset_normalizer import from_bytes

    phrases = b" ".join(re.findall(rb"[^\s,;]*[\x80-\xff][^\s,;]*", sample[:20_000]))
    pages = [*_OTHERS, "cp1253", "cp1255", "cp1256", "cp874"]
    best = from_bytes(phrases, cp_isolation=pages).best()
    return best.encoding if best else WESTERN


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"[\w°]+", text.casefold()) if not word.isascii()]


def _decoded(sample: bytes, page: str) -> str:
    text = sample.decode(page, "replace")
    return text if page == WESTERN or 20 * text.count("\ufffd") < len(text) else ""
