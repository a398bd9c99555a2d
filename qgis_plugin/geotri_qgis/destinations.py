"""Where an output goes, and the rule that it never replaces an input."""

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsDataSourceUri, QgsProviderRegistry

from geotri import InputError

_PROVIDER = re.compile(r"\w{2,}:")  # such as memory: or postgres:, but not a drive


def checked_file(destination: str, inputs: list[Any]) -> Path | None:
    """Return the file that `destination` would replace as a whole, if it names one."""
    table, path = None, Path(destination)
    if destination.startswith("ogr:"):  # one layer of a file
        uri = QgsDataSourceUri(destination.removeprefix("ogr:"))
        table, path = uri.table(), Path(uri.database())
    elif _PROVIDER.match(destination) or destination == "TEMPORARY_OUTPUT" or not path.name:
        return None
    elif not path.suffix:
        path = path.with_suffix(".gpkg")  # as QGIS does
    for layer in inputs:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        source = Path(parts.get("path") or "")
        if source.suffix == ".shp" and path.suffix == ".dbf":
            source = source.with_suffix(".dbf")
        shared = path.is_file() and source.is_file() and path.samefile(source)
        if shared and (not table or table.casefold() == _table_of(layer, parts).casefold()):
            raise InputError(f"{table or path} is an input. Choose another name for the output.")
    return None if table else path


def _table_of(layer: Any, parts: dict[str, Any]) -> str:
    if parts.get("layerName"):
        return str(parts["layerName"])
    tables = layer.dataProvider().subLayers() or [""]
    entry = tables[min(parts.get("layerId") or 0, len(tables) - 1)]
    return str([*entry.split(QgsDataProvider.sublayerSeparator()), ""][1])
