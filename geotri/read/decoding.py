"""Which encoding turns the bytes of a file into text."""

import re
from io import BytesIO
from itertools import islice

# A table has few words to judge by, so each further candidate makes the others less sure.
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGES = ("cp1252", "cp1251", "koi8-r", "gb18030", "cp932", "cp949")
_MARKED = ("utf-8-sig", "utf-16", "utf-32")  # their first bytes are surer than any option
_LETTERS_ONLY = bytes.maketrans(bytes(range(64)), b" " * 64)
_SAMPLE_LINES = 1000


def encoding_of(data: bytes, declared: str | None = None) -> str | None:
    """Name the encoding of some lines. It is None if they are plain ASCII, or no text at all."""
    is_wide = b"\0" in data[:1000]
    if data.isascii() and not is_wide:
        return declared
    import chardet

    sample, candidates = data if is_wide else _words(data), _UNICODE + _CODE_PAGES
    found = chardet.detect(sample, include_encodings=candidates, compat_names=False)["encoding"]
    return found if found in _MARKED else declared or found


def _words(data: bytes) -> bytes:
    """Gather the distinct words that are not ASCII, which a table's numbers would drown."""
    lines = islice((line for line in BytesIO(data) if not line.isascii()), _SAMPLE_LINES)
    words = re.findall(rb"[^ ]+ ?", b"".join(lines).translate(_LETTERS_ONLY))
    return b"".join(dict.fromkeys(word for word in words if not word.isascii()))
