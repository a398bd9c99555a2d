"""The options of an archive, as far as they can be settled before its rows are read."""

from collections.abc import Mapping
from pathlib import Path
from typing import cast

from geotri.options.declaration import pick
from geotri.options.series import ArchiveOptions
from geotri.read.formats import Inputs, input_files, input_items, kind_of


def series_options(source: Inputs, options: Mapping[str, object]) -> ArchiveOptions:
    """Return the options of reading. A Dataset names its own time and stations."""
    first = input_items(source)[0]
    if kind_of(first) == "dataset":
        from geotri.read.drivers.dataset import series_keys

        implied = {
            k: v for k, v in series_keys(cast("Path", first)).items() if options.get(k) is None
        }
        options = {**options, **implied}
    return pick(ArchiveOptions, options)


def station_files(options: ArchiveOptions) -> list[Path]:
    return input_files(options.stations)
