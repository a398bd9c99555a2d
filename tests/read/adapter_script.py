"""Read tables of plain lists, as the plugin does, where no library but NumPy can be imported."""

import sys
from datetime import date
from types import SimpleNamespace


def refuse(name, *_):
    if name.partition(".")[0] not in {"geotri", "numpy", *sys.stdlib_module_names}:
        raise ModuleNotFoundError(name, name=name)


sys.meta_path.insert(0, SimpleNamespace(find_spec=refuse))

import numpy as np  # noqa: E402

from geotri.log import silenced  # noqa: E402
from geotri.options.series import ArchiveOptions  # noqa: E402
from geotri.read.cell_parsing import Profile  # noqa: E402
from geotri.read.inputs import Input  # noqa: E402
from geotri.read.open import open_points  # noqa: E402
from geotri.read.positions import read_positions  # noqa: E402
from geotri.read.table import Batch, Geometry, Table, TableInput, row_range  # noqa: E402


class Lists(Table):
    def __init__(self, layer):
        super().__init__(layer.name)
        self.layer, shape = layer, layer.geometry
        self.declare_columns({n: Profile.of(c) for n, c in layer.columns.items()}, named=True)
        if shape:
            self.has_geometry, self.has_z, self.crs = True, shape.z is not None, "EPSG:32632"
            self.declare_shapes(contours=layer.name == "contours", faces=layer.name == "faces")

    def batches(self, names, *, verbatim=False):
        columns = self.layer.columns
        rows = row_range(1, len(next(iter(columns.values()))))
        yield Batch(rows, {name: columns[name] for name in names}, self.layer.geometry)


class Layer(TableInput):
    def __init__(self, name, geometry=None, **columns):
        self.name, self.geometry, self.columns = name, geometry, columns

    def open(self, options):
        return Lists(self)


def read(source, **options):
    with silenced() as log:
        points = open_points(source, ArchiveOptions(**options)).points()
    return points, " ".join(map(str, log.messages))


X, Y = 500_000 + np.array([0.0, 9, 0, 9]), 5_500_000 + np.array([0.0, 0, 9, 9])
gauges = Layer("gauges", Geometry(X, Y), id=list("abcd"), rain=[1, "2.5", -9999, None])

points, said = read([gauges, Layer("more", Geometry(X + 1, Y), Rain=np.arange(4))])
assert points.z.tolist() == [1, 2.5, 0, 1, 2, 3]
assert points.origin(2) == "more, row 1"
assert "gauges: Took -9999 for no data" in said
assert "gauges: Skipped 2 rows with no value" in said
assert read(gauges, where="rain > 0 and id <> 'a'")[0].z.tolist() == [2.5]

halves = np.array([0, 0, 1, 1])
points, _ = read(Layer("contours", Geometry(X, Y, None, halves, halves), elev=[10, 20]))
assert (points.z.tolist(), points.contours.tolist()) == ([10, 10, 20, 20], [0, 0, 1, 1])
one = np.zeros(3, int)
points, _ = read(Layer("faces", Geometry(X[:3], Y[:3], np.ones(3), one, one), id=[1]))
assert points.faces.tolist() == [0, 0, 0]

days = [date(2020, 1, day) for day in (1, 2)]
long = Layer("long", id=list("abab"), day=np.repeat(days, 2).tolist(), rain=[1, 2, 3, 4])
for readings in long, Layer("wide", day=days, a=[1, 3], b=[2, 4]):
    points, _ = read(readings, time="day", stations=gauges, id="id")
    assert (points.z.tolist(), points.stations.tolist()) == ([[1, 3], [2, 4]], ["a", "b"])
    assert (points.steps.dates, points.crs) == (["2020-01-01", "2020-01-02"], "EPSG:32632")
located = Layer("located", Geometry(X[[0, 1, 0, 1]], Y[[0, 1, 0, 1]]), **long.columns)
assert read(located, time="day", period="all", total="max")[0].z.tolist() == [[3], [4]]

months = Layer("months", id=["a", "b"], year=[2020, 2020], Jan=[1, 2], Feb=[3, 4])
points, _ = read(months, time="year,header", stations=gauges, id="id", time_zone="+01:00")
assert (points.z.tolist(), points.fields) == ([[1, 3], [2, 4]], ("2020-01", "2020-02"))

places = read_positions(Input.single(gauges, ArchiveOptions()))
assert places.x.tolist() == X.tolist()
assert places.columns["id"] == list("abcd")
assert places.columns["rain"].tolist() == [1, 2.5, -9999, None]
sys.stdout.write("read all\n")
