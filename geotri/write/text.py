"""Users' text, made fit for a format that would misread some of it."""

import re
from html import escape

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SPACES = {ord(each): f"&#{ord(each)};" for each in "\t\n\r"}  # a parser would make blanks of them


def as_cell(cell: object) -> object:
    """Keep a spreadsheet from running a user's text as a formula."""
    if not isinstance(cell, str) or not cell.startswith(_FORMULA_STARTS):
        return cell
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return f"'{cell}"
    return cell


def as_attribute(text: str) -> str:
    """Escape text for XML. What XML cannot hold at all becomes the replacement character."""
    return escape(_NOT_IN_XML.sub("\ufffd", text)).translate(_SPACES)
