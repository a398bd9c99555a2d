"""No input makes GDAL use the network, whatever its format and wherever in it an address stands.

While geotri calls GDAL, GDAL is given a proxy of a kind that does not exist, so each transfer fails
before a name is looked up. Databases and OPeNDAP make connections of their own; only a VRT can
lead to those, so a VRT must name files on this machine.
"""

import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from xml.etree import ElementTree

from geotri.errors import InputError

Setting = str | bool | None
_PROXY = "offline://geotri-reads-only-local-files"
_SETTINGS = {
    "GDAL_HTTP_PROXY": _PROXY,
    "GDAL_HTTPS_PROXY": _PROXY,
    "GDAL_HTTP_MAX_RETRY": "0",
    # Or GDAL would remember the failure, and deny the same address to the user's own code.
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}
_ADVICE = "geotri does not use the network, so save a copy of the data here."
_VRT = re.compile(rb"<(VRTDataset|OGRVRTDataSource)")
_SOURCES = ("sourcefilename", "sourcedataset", "srcdatasource")
# The file in a source's name, after a driver's prefix or that of an archive.
_FILE = re.compile(r'(?:\w{2,}:(?!//)|/vsi(?:zip|gzip|tar)/)*["{]?((?:[A-Za-z]:)?[^":}]*)(://)?')


class _Shared:
    """A change to the process that lasts from the first thread's entry to the last one's exit."""

    def __init__(self, change: Callable[[], AbstractContextManager[object]]) -> None:
        self._change, self._undoing = change, ExitStack()
        self._lock, self._inside = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._undoing.enter_context(self._change())
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._undoing.close()


@contextmanager
def _hiding_exemptions() -> Iterator[None]:
    """Hide from libcurl the hosts that need no proxy. Python's own `os.environ` keeps them."""
    names = [name for name in ("no_proxy", "NO_PROXY") if os.environ.get(name)]
    for name in names:
        os.putenv(name, "none.invalid")
    try:
        yield
    finally:
        for name in filter(os.environ.__contains__, names):
            os.putenv(name, os.environ[name])


_no_exemptions = _Shared(_hiding_exemptions)


@contextmanager
def _explained(name: object) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if _PROXY in f"{error} {error.__cause__}":
            raise InputError(f"{name} refers to a server. {_ADVICE}") from None
        raise


@contextmanager
def rasterio_offline(name: object) -> Iterator[None]:
    """Call rasterio on the input of this `name`."""
    import rasterio
    from rasterio.session import DummySession  # any other would go looking for a cloud's keys

    with _no_exemptions, _explained(name), rasterio.Env(session=DummySession(), **_SETTINGS):
        yield


@contextmanager
def offline(
    name: object,
    get: Callable[[str], Setting],
    put: Callable[[str, Setting], object],
) -> Iterator[None]:
    """Call GDAL through bindings that `get` and `put` its settings so."""
    with _no_exemptions, _explained(name), ExitStack() as undoing:
        for key, value in _SETTINGS.items():
            undoing.callback(put, key, get(key))
            put(key, value)
        yield


def require_local(path: Path) -> None:
    """Refuse a VRT that names, itself or through another, anything but files on this machine."""
    waiting, seen = [path], {path.resolve()}
    while waiting:
        for source in _sources(vrt := waiting.pop()):
            if not (files := _files_of(source, vrt.parent)):
                raise InputError(
                    f"{vrt} refers to {source[:200]!r}, which is no file on this machine. {_ADVICE}"
                )
            waiting += files - seen
            seen |= files


def _sources(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            if not (root := _VRT.search(head := file.read(1024))):  # as GDAL knows one
                return []
            text = os.fsdecode(head[root.start() :] + file.read())
        elements = ElementTree.fromstring(text.encode(errors="replace")).iter()
    except OSError:  # its reader says why
        return []
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not a well-formed VRT: {error}.") from None
    pairs = (pair for each in elements for pair in [(each.tag, each.text), *each.items()])
    return [
        (value or "").strip() for key, value in pairs if key.rpartition("}")[2].lower() in _SOURCES
    ]


def _files_of(source: str, folder: Path) -> set[Path]:
    """Return the files that a source may mean, beside the VRT or in the working folder."""
    name, is_address = match.groups() if (match := _FILE.match(source)) else ("", None)
    if is_address or not name or source.startswith("<"):
        return set()
    places = [folder / name, Path(name)]
    archives = filter(os.path.isfile, chain(*(each.parents for each in places)))
    return {each.resolve() for each in [*filter(os.path.exists, places), *archives]}
