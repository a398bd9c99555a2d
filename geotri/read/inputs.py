"""The inputs of a job, each of which can be read on its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geotri.errors import OptionError
from geotri.options.declaration import declared
from geotri.options.reading import ReadOptions
from geotri.points.points import Points
from geotri.read.conform import FirstInput
from geotri.read.crs import crs_text
from geotri.read.extract import table_points
from geotri.read.formats import (
    Inputs,
    Item,
    Kind,
    input_items,
    kind_of,
    open_table,
    options_for,
    refuse_unused_options,
)
from geotri.read.paths import file_and_variable
from geotri.read.table import Table, TableInput

_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".csvt", ".mid", ".dat", ".map", ".xsd")


@dataclass(frozen=True, eq=False)
class Input:
    """A file, one of its layers or a table in memory, with the options that apply to it."""

    item: Item
    kind: Kind
    options: ReadOptions
    among_layers: bool = False
    first: FirstInput | None = None  # what its points are brought to

    @classmethod
    def plan(cls, source: Inputs, options: ReadOptions) -> list["Input"]:
        """List the single inputs. Options that apply to none of them are refused."""
        if options.src_crs is not None:
            options = replace(options, src_crs=crs_text(options.src_crs))
        items = input_items(source)
        kinds = [kind_of(item) for item in items]
        name = "these inputs" if len(items) > 1 else _name(items[0])
        refuse_unused_options(kinds, name, options)
        pairs = zip(items, kinds, strict=True)
        inputs = [cls(item, kind, options_for(kind, options)) for item, kind in pairs]
        inputs = [
            replace(each, options=each.item.own_options(each.options))
            if isinstance(each.item, TableInput)
            else each
            for each in inputs
        ]
        return [part for each in inputs for part in each._with_classes()._by_layer()]

    @property
    def name(self) -> str:
        layer = self.among_layers and self.options.layer
        return f"{_name(self.item)} ({layer[0]})" if layer else _name(self.item)

    @property
    def fingerprint(self) -> object:
        """The options, and the state of the file and of those that are read along with it."""
        options = self.options
        deciding = {
            o.name: getattr(options, o.name) for o in declared(type(options)) if o.changes_cells
        }
        if not isinstance(path := self.item, Path):
            return deciding, self.first, self.item
        files = [file_and_variable(path)[0], Path(f"{path}-wal")]
        files += [path.with_suffix(end) for each in _SIDECARS for end in (each, each.upper())]
        files += sorted(path.iterdir()) if path.is_dir() else []
        states = [(str(file), file.stat()) for file in files if file.is_file()]
        return repr(
            [deciding, self.first, *((name, s.st_size, s.st_mtime_ns) for name, s in states)]
        )

    def with_options(self, **options: Any) -> "Input":
        return replace(self, options=replace(self.options, **options))

    def _with_classes(self) -> "Input":
        """The ground is found among all points of lidar, if it has no classes or that is asked."""
        if self.kind != "lidar" or not isinstance(self.item, Path) or self.options.classes:
            return self
        from geotri.read.drivers.lidar import is_unclassified

        finds = self.options.find_ground or is_unclassified(self.item, self.options)
        return self.with_options(classes="all", find_ground=True) if finds else self

    def _by_layer(self) -> list["Input"]:
        layers = dict.fromkeys(self.options.layer or ())
        if len(layers) < 2:
            return [self]
        return [replace(self.with_options(layer=(each,)), among_layers=True) for each in layers]

    @classmethod
    def single(cls, source: Inputs, options: ReadOptions) -> "Input":
        if len(files := input_items(source)) > 1:
            raise OptionError(f"One file is needed here, but {len(files)} were given.")
        first, *others = cls.plan(source, options)
        if others:
            raise OptionError(f"One layer is needed here, but {len(others) + 1} were given.")
        return first

    def spelled_as(self, main: ReadOptions) -> "Input":
        """Return this further input with the decimal mark, encoding and gaps of the main ones."""
        own = self.with_options(decimal=main.decimal, encoding=main.encoding, missing=main.missing)
        return replace(own, options=options_for(self.kind, own.options))

    def open(self) -> Table:
        table = open_table(self.item, self.kind, self.options)
        if self.among_layers:
            table.name = self.name
        table.declare_opener(self.open)
        return table

    def chunks(self) -> Iterator[Points]:
        return map(self.conformed, self.own_chunks())

    def own_chunks(self) -> Iterator[Points]:
        """Yield the points in the input's own CRS, with its own names for the fields."""
        yield from table_points(self.open(), self.options)

    def conformed(self, points: Points) -> Points:
        return self.first.conform(points, self.options.field or ()) if self.first else points


def _name(item: Item) -> str:
    if isinstance(item, Path):
        return str(item)
    if isinstance(item, TableInput):
        return item.name
    return "the dataset" if kind_of(item) == "dataset" else "the data frame"
