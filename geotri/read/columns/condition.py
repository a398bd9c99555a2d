"""The text of a condition: the names in it, and its translation into SQLite's dialect."""

import re
from collections.abc import Callable, Collection, Iterable
from itertools import pairwise

_TOKEN = re.compile(
    r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^]]*]|--[^\n]*|/\*.*?\*/|\w+|<>|[<>!=]=|\s+|.""",
    re.DOTALL,
)
_DATE_TYPES = ("date", "time", "datetime", "timestamp")
_COMPARING = ("=", "==", "<>", "!=", "<", "<=", ">", ">=", "(", "not", "between", "in")
_EMPTY_TESTS = {"=": "IS", "==": "IS", "<>": "IS NOT", "!=": "IS NOT"}


def named_in(where: str, names: Iterable[str]) -> list[str]:
    """Return the columns that a condition may name. Of `Z` and `z`, it means the one as written."""
    text = where.replace('""', '"')
    folded = text.casefold()
    found: dict[str, str] = {}
    for name in names:
        key = name.casefold()
        if key in folded and _holds(folded, key) and (key not in found or _holds(text, name)):
            found[key] = name
    return list(found.values())


def quoted_names(where: str) -> list[str]:
    return _quoted(where, '"')


def literals(where: str) -> list[str]:
    return _quoted(where, "'")


def compared_with(where: str, is_wanted: Callable[[str], bool]) -> set[str]:
    """Return the case-folded names that a condition compares directly with such a text."""
    tokens = [t for t in _TOKEN.findall(where) if t.strip() and t.casefold() not in _COMPARING]
    return {
        name.strip('"`[]').casefold()
        for pair in pairwise(tokens)
        for name, text in (pair, pair[::-1])
        if text[0] == "'" and not text[1:-1].isdigit() and is_wanted(text[1:-1])
    }


def for_sqlite(where: str, names: Collection[str]) -> str:
    """Rewrite what SQLite lacks, or would take in a way that depends on the format."""
    columns = {name.casefold() for name in names}
    tokens = _TOKEN.findall(where)
    places = [place for place, token in enumerate(tokens) if not token.isspace()]
    words = ["", *(tokens[place].casefold() for place in places), ""]
    for index, place in enumerate(places):
        before, word, after = words[index : index + 3]
        if word == "/":  # 55 / 10 is 5.5, whether or not the format stores 55 as an integer
            tokens[place] = "* 1.0 /"
        elif word == "ilike" and word not in columns:
            tokens[place] = "LIKE"
        elif word in _DATE_TYPES and before == "as":
            tokens[place] = "TEXT"
        elif word in _DATE_TYPES and after.startswith("'"):
            tokens[place] = ""
        elif word in _EMPTY_TESTS and after == "''" and before.strip('"`[]') in columns:
            # Most formats cannot tell an empty text from a gap.
            tokens[place], tokens[places[index + 1]] = f" {_EMPTY_TESTS[word]} ", "NULL "
    return "".join(tokens)


def _quoted(where: str, quote: str) -> list[str]:
    tokens = (token for token in _TOKEN.findall(where) if len(token) > 1 and token[0] == quote)
    return [token[1:-1].replace(2 * quote, quote) for token in tokens]


def _holds(text: str, name: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) is not None
