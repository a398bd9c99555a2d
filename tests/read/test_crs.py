"""Units and directions of heights, directions of axes, and shifts of datum."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from reader_tools import write_layer

import geotri
from geotri import InputError
from geotri.log import Log
from geotri.read.crs import crs_text, same_crs, transform

US_FOOT = 1200 / 3937


def product(tmp_path, crs, name, origin, rise):
    """The middle cell of a product of the plane with the given rise along x and y."""
    x, y = np.array([[0, 90, 0, 90], [0, 0, 90, 90]], dtype=float)
    frame = pd.DataFrame({"x": x + origin[0], "y": y + origin[1], "z": x * rise[0] + y * rise[1]})
    geotri.rasterize(frame, tmp_path / "o.tif", src_crs=crs, res=10, product=name, overwrite=True)
    with rasterio.open(tmp_path / "o.tif") as file:
        return float(file.read(1)[4, 4])


@pytest.mark.parametrize("vertical, facing", [(6360, 270), (6358, 90)])
def test_heights_and_depths_in_feet(tmp_path, vertical, facing):
    plane = (5e5, 4e6), (0.1 / US_FOOT, 0)
    crs = f"EPSG:26916+{vertical}"
    assert product(tmp_path, crs, "slope", *plane) == pytest.approx(np.degrees(np.arctan(0.1)))
    assert product(tmp_path, crs, "aspect", *plane) == pytest.approx(facing)


@pytest.mark.parametrize(
    "code, place", [(2053, (29, -26)), (5513, (24.83, 49)), (2193, (173, -41))]
)
def test_aspect_and_hillshade_face_true_directions(tmp_path, code, place):
    """On each CRS's central meridian, ground that rises to the east faces west."""
    to_map = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    origin = np.array(to_map(*place))
    east = np.array(to_map(place[0] + 1e-4, place[1])) - origin
    plane = origin, 0.5 * east / np.hypot(*east)
    assert product(tmp_path, code, "aspect", *plane) == pytest.approx(270, abs=0.1)
    usual = product(tmp_path, 32616, "hillshade", (5e5, 4e6), (0.5, 0))
    assert product(tmp_path, code, "hillshade", *plane) == pytest.approx(usual, abs=1)


def test_heights_and_depths_are_not_mixed(tmp_path):
    paths = [
        write_layer(tmp_path / f"{i}.gpkg", [f"POINT Z (500000 400000{i} 1)"], crs=f"EPSG:26916{v}")
        for i, v in enumerate(["+6360", "+6358", ""])
    ]
    with pytest.raises(InputError, match="heights and depths"):
        geotri.read_points(paths[:2])
    with pytest.raises(InputError, match="in different units"):
        geotri.read_points(paths[::2])


@pytest.mark.parametrize("code", [2193, 3006, 3035, 31467, 2180, 25832])
def test_an_esri_prj_is_the_crs_that_it_was_made_from(code):
    esri = pyproj.CRS(code).to_wkt("WKT1_ESRI")
    assert crs_text(esri) == f"EPSG:{code}"
    assert same_crs(esri, f"EPSG:{code}")
    assert not same_crs(esri, "EPSG:31468")


def test_a_ballpark_gives_way_to_a_real_shift():
    """AGD66 lies some 112 m west and 184 m south of the later datums at Melbourne."""
    with Log() as log:
        x, y = transform([320_000], [5_812_000], "EPSG:20255", "EPSG:7855")
    assert "accuracy of only about" in log.notes[0]
    assert [x[0] - 320_000, y[0] - 5_812_000] == pytest.approx([112, 184], abs=4)


@pytest.mark.filterwarnings("ignore::geotri.GeotriWarning")
def test_a_shift_does_not_depend_on_the_other_points():
    x, y = np.array([320_000, 693_000.0]), np.array([5_812_000, 6_092_000.0])  # and Canberra
    together = np.array(transform(x, y, "EPSG:20255", "EPSG:7855"))
    alone = [transform([a], [b], "EPSG:20255", "EPSG:7855") for a, b in zip(x, y, strict=True)]
    assert np.hstack(alone).tolist() == together.tolist()


def test_a_missing_grid_and_a_missing_shift_are_named():
    if not any(Path(pyproj.datadir.get_user_data_dir()).glob("us_noaa*")):
        with Log() as log:
            transform([5e5], [4e6], "EPSG:26716", "EPSG:26916")
        assert "grid us_noaa" in log.notes[0]
    with pytest.raises(InputError, match=r"unknown accuracy.*accept=.datum"):
        transform([5e5], [4e6], "+proj=utm +zone=16 +ellps=bessel", "EPSG:32616")


@pytest.mark.parametrize(
    "source, target, place",
    [
        (4326, 26916, (-87, 33)),
        (4326, 5070, (-105, 39)),
        (4326, 25832, (9, 50)),
        (4326, 2056, (8, 47)),
        (4326, 7855, (145, -37)),
        (28992, 4326, (18e4, 33e4)),
        (6318, 26916, (-87, 36)),
        (4326, "+proj=laea +lat_0=45 +lon_0=-100 +R=6370997", (-105, 39)),
        (4326, "+proj=utm +zone=13 +ellps=GRS80", (-105, 39)),
    ],
)
def test_everyday_conversions_are_quiet_and_as_in_proj(source, target, place):
    expected = pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*place)
    assert transform(*place, source, target) == expected
