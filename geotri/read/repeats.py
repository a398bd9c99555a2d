"""The refusal of rows that share a position, but are readings of other dates or quantities."""

import zlib
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from geotri.arrays import Floats
from geotri.errors import spell
from geotri.log import silenced
from geotri.options.reading import ReadOptions
from geotri.options.refusals import refuse
from geotri.points.checks import are_replicates
from geotri.points.cleaning import is_declared
from geotri.points.codes import codes_among
from geotri.points.column_names import is_date, listing
from geotri.points.quantities import is_depth
from geotri.read.columns.header import cell_text
from geotri.read.columns.numbers import NumberReader
from geotri.read.distinct import distinct
from geotri.read.locate import BatchPoints, RowReader
from geotri.read.table import Table

Hashes = NDArray[np.uint64]

_MOST_GROUPS = 2000
_FEWEST_UNTOLD = 10  # places; if no column differs, the spread of fewer is no evidence


def check_repeats(
    reader: RowReader,
    options: ReadOptions,
    fields: Mapping[str, str | None],
) -> None:
    """Refuse a table in which most places repeat with other values, and name what differs."""
    table = reader.table
    used = [*reader.position.columns, *fields.values()]
    others = [name for name in table.profiles if name not in used]
    if "repeats" in (options.accept or ()):
        return
    with silenced():
        groups, values, cells = _sample(reader.afresh(), options, fields, others)
    _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    if 2 * (sizes > 1).sum() <= len(sizes):
        return
    telling = {}
    for name, column in zip(others, cells, strict=True):
        varies = np.bincount(group[np.unique(_mixed(groups, column), True)[1]]) > 1
        kinds = len(np.unique(column))
        # A row's own id or another measurement differs too, but from place to place as well.
        is_label = _holds_dates(table, name) or is_depth(name) or kinds <= 2 * sizes.max()
        if is_label and 2 * varies.sum() > len(sizes):
            telling[name] = not _holds_dates(table, name), table.profiles[name].numeric, kinds
    if all(are_replicates(group, each) for each in values):
        return
    if not (names := sorted(telling, key=telling.__getitem__)):
        if len(sizes) >= _FEWEST_UNTOLD:
            refuse(
                "repeats",
                f"{table.name}: most places come again, with values too unlike for replicates, "
                "and these would be averaged.",
                f"Choose among the rows with {spell('where')} or {spell('duplicates')}.",
            )
        return
    remedy = f"Choose one with {spell('where')}"
    if _holds_dates(table, names[0]):
        remedy = f"Add {spell('time', names[0])}, or choose one with {spell('where')}"
    refuse(
        "repeats",
        f"{table.name}: most places come again with another {listing(names[:1])}, and their "
        "values would be averaged.",
        f"{remedy}.",
    )


def _sample(
    reader: RowReader,
    options: ReadOptions,
    fields: Mapping[str, str | None],
    others: list[str],
) -> tuple[Hashes, Floats, Hashes]:
    """Return each row's group, values and other cells, for the groups with the least hashes."""
    words, replaced = options.missing_words, options.replaced_words
    named = [name for name in fields.values() if name is not None]
    numbers = [NumberReader(reader.table, name, words, replaced=replaced) for name in named]
    groups, values = np.empty(0, np.uint64), np.empty((len(named) or 1, 0))
    cells = np.empty((len(others), 0), np.uint64)
    for found in reader.locate([*others, *named], verbatim=True):
        if not len(found.x):
            continue
        batch, own = found.batch, np.zeros(len(found.x), np.uint64)
        for column in (found.x, found.y):
            own = _mixed(own, (column + 0.0).view(np.uint64))
        read = [
            found.spread(each.attempt(batch.columns[name], batch.rows)[0])
            for name, each in zip(named, numbers, strict=True)
        ]
        groups = np.append(groups, own)
        kept = groups <= np.unique(groups)[:_MOST_GROUPS][-1]
        values = np.hstack([values, read or [np.asarray(found.z)]])[:, kept]
        hashes = np.array([_hashes(found, name) for name in others], np.uint64)
        cells = np.hstack([cells, hashes.reshape(len(others), len(own))])[:, kept]
        groups = groups[kept]
    values[is_declared(values, options.missing)] = np.nan
    for each in values:
        each[np.isin(each, codes_among(np.unique(each[~np.isnan(each)])))] = np.nan
    return groups, values, cells


def _hashes(found: BatchPoints, name: str) -> Hashes:
    cells, _, of_row = distinct(found, [name], cell_text)
    return np.array([zlib.crc32(ascii(each).encode()) for each in cells], np.uint64)[of_row]


def _mixed(hashes: Hashes, more: Hashes) -> Hashes:
    mixed: Hashes = (hashes ^ more ^ (more >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> np.uint64(29))


def _holds_dates(table: Table, name: str) -> bool:
    profile = table.profiles[name]
    return is_date(name) or 2 * profile.dates > profile.words + len(profile.values)
