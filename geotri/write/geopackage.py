"""One layer of a GeoPackage is replaced, and all else that the file holds is kept.

The layer is written into a copy. SQLite then copies that back in one transaction of its own, so a
program that has the file open goes on seeing it, which it would not after a rename.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

_INDEXES = """
    SELECT 'rtree_' || table_name || '_' || column_name IN (SELECT name FROM sqlite_master)
    FROM gpkg_geometry_columns WHERE table_name = ?
"""


class OldPackage:
    """A GeoPackage that is there already, and is held open until `close`."""

    def __init__(self, path: Path) -> None:
        self._file = sqlite3.connect(path)

    def close(self) -> None:
        self._file.close()

    def copy_to(self, path: Path) -> bool:
        """Return False, and copy nothing, if the file is no GeoPackage after all."""
        try:
            self._version, self._layers = self._data_version(), _layers(self._file)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
                return False
            raise
        with closing(sqlite3.connect(path)) as copy:
            self._file.backup(copy, progress=_give_up_if_locked)
        return True

    def take(self, path: Path) -> None:
        """Become the copy at `path`."""
        with closing(sqlite3.connect(path)) as copy:
            if lost := self._layers - _layers(copy):
                raise sqlite3.DataError(f"its layer {min(lost)!r} would be lost")
            if self._data_version() != self._version:
                raise sqlite3.DataError("another program has changed it meanwhile")
            copy.backup(self._file, progress=_give_up_if_locked)

    def _data_version(self) -> int:
        return int(self._file.execute("PRAGMA data_version").fetchone()[0])


def require_index(path: Path, layer: str) -> None:
    """GDAL builds the spatial index on closing, and drops it without a word if that fails."""
    with closing(sqlite3.connect(path)) as file:
        if (0,) in file.execute(_INDEXES, [layer]).fetchall():
            raise sqlite3.DataError("its spatial index was not stored; the disk may be full")


def _layers(file: sqlite3.Connection) -> set[str]:
    return {name for (name,) in file.execute("SELECT lower(table_name) FROM gpkg_contents")}


def _give_up_if_locked(status: int, _left: int, _pages: int) -> None:
    """SQLite has waited some seconds by now, and Python would go on for ever."""
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise sqlite3.OperationalError("another program has locked it")
