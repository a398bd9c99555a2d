"""Write made-up inputs for the manual's examples here: python sample_data/make.py NAME"""

import json
import sys
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

import geotri


def radar():
    """A moving shower as 40 gauges read it, and a radar that sees only 60% of it."""
    import pandas as pd
    import xarray as xr

    time = pd.date_range("2024-06-01 12:00", periods=6, freq="h")
    axes = {"time": time, "lat": np.linspace(50, 51, 51), "lon": np.linspace(10, 11, 51)}
    cube = xr.Dataset(coords=axes)
    middle = 10.1 + 0.15 * (cube.time.dt.hour - 12)
    shower = 9 * np.exp(-((cube.lon - middle) ** 2 + (cube.lat - 50.5) ** 2) / 0.03)
    (0.6 * shower).rename("rain").assign_attrs(units="mm").to_netcdf("radar.nc")
    lon, lat = xr.DataArray(np.random.default_rng(0).random((2, 40)), dims=["axis", "gauge"])
    read = shower.sel(lon=10 + lon, lat=50 + lat, method="nearest")
    read.round(1).to_dataframe("rain").to_csv("gauges.csv")


def hill():
    """Three contours of a round hill, and a stream without heights that crosses them."""
    levels = np.array([100.0, 110.0, 120.0])
    top = np.array([500_000, 4_000_000])
    rings = [shapely.Point(top).buffer(1300 - 10 * z).exterior for z in levels]
    stream = shapely.LineString(top + [(90, 0), (140, 10), (160, 70), (230, 80), (280, 20)])
    layer = {"geometry_type": "LineString", "crs": "EPSG:32616"}
    pyogrio.raw.write("hill.gpkg", shapely.to_wkb(rings), [levels], ["elev"], **layer)
    pyogrio.raw.write("streams.gpkg", shapely.to_wkb([stream]), [], [], **layer)


def lidar():
    """A scan of the sample terrain with a wood and a lake, with classes and without."""
    import laspy
    import pyproj

    heights = geotri.read_points(Path(__file__).with_name("jacksboro_elevation.csv"))
    rng = np.random.default_rng(0)
    x, y = rng.random((2, 300_000)) * 600 + [[745_400], [4_050_400]]
    z = geotri.Surface.from_points(heights, "rbf")(x, y)

    level = np.percentile(z, 8)  # water fills the lowest ground, and returns few pulses
    wet = z < level
    water = shapely.multipoints(np.column_stack([x, y])[wet])
    lake = shapely.geometry.mapping(shapely.concave_hull(water, 0.05).simplify(0.5))
    crs = {"type": "name", "properties": {"name": "EPSG:32616"}}
    Path("lake.geojson").write_text(json.dumps({"crs": crs, **lake}), encoding="utf-8")

    crown = np.zeros(len(x))
    for tree in rng.choice(np.flatnonzero((z > level + 15) & (x > 745_650)), 400):
        height = rng.uniform(10, 30) - 0.25 * ((x - x[tree]) ** 2 + (y - y[tree]) ** 2)
        crown = np.maximum(crown, height)
    leaf = (crown > 2) & (rng.random(len(x)) < 0.8)

    scan = laspy.create(point_format=6)
    scan.header.add_crs(pyproj.CRS("EPSG:32616"))
    scan.x, scan.y = x, y
    scan.z = z.clip(level) + leaf * crown * rng.random(len(x)) ** 0.2 + rng.normal(0, 0.05, len(x))
    scan.classification = np.select([wet, leaf], [9, 5], 2)
    scan = scan[~wet | (rng.random(len(x)) < 0.01)]
    scan.write("scan.laz")
    scan.classification[:] = 1
    scan.write("raw.laz")


def survey():
    """A site before and after a stockpile, the pile's toe and top, and the site's boundary."""
    turn = np.arange(16) * np.pi / 8
    toe = np.array([60 + 26 * np.cos(turn), 40 + 16 * np.sin(turn) + 4 * np.cos(2 * turn)])
    top = (toe - [[60], [40]]) * 0.45 + [[60], [40]]
    spots = np.random.default_rng(1).uniform([0, 0], [120, 80], (160, 2)).T
    spots = spots[:, ~shapely.contains_xy(shapely.Polygon(toe.T).buffer(2), *spots)]
    x, y = np.hstack([toe, top, spots, [[0, 120, 120, 0], [0, 0, 80, 80]]])
    z = 50 + x / 25 + np.sin(x / 13) * np.cos(y / 11)
    z[16:32] = 58.2

    rows = np.column_stack([np.arange(len(x)) + 1, y + 5_400_000, x + 500_000, z])
    np.savetxt("site.txt", rows, "%d,%.3f,%.3f,%.3f,GND")
    np.savetxt("before.txt", np.delete(rows, range(16, 32), axis=0), "%d,%.3f,%.3f,%.3f,GND")
    np.savetxt("site.brk", [[*range(1, 17), 1], [*range(17, 33), 17]], "%d", "-")
    fence = np.array([(6, 8), (112, 4), (116, 58), (84, 76), (10, 72)]) + (500_000, 5_400_000)
    write_shape("boundary.geojson", shapely.Polygon(fence))


def river():
    """Cross-sections 50 m apart, and the line of their winding river."""
    along = np.arange(0, 1001)
    heading = np.exp(1.4j * np.sin(along / 80))
    line = heading.cumsum() + 500_000 + 5_400_000j
    across = np.arange(-20, 21)[:, None]
    places = (line + 1j * across * heading)[:, ::50].ravel()
    z = (50 - along / 500 - 3 * np.exp(-((across / 8) ** 2)))[:, ::50].ravel()
    np.savetxt("sections.xyz", np.column_stack([places.real, places.imag, z]), "%.3f")
    write_shape("river.geojson", shapely.linestrings(line.real, line.imag))


def world():
    """Temperatures at 500 places all over the globe."""
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-180, 180, 500), np.degrees(np.arcsin(rng.uniform(-1, 1, 500)))
    table = np.column_stack([lon, lat, 50 * np.cos(np.radians(lat)) ** 2 - 20])
    np.savetxt("world.csv", table, "%.3f", ",", header="lon,lat,temperature", comments="")


def write_shape(path, shape):
    Path(path).write_text(shapely.to_geojson(shape), encoding="utf-8")


INPUTS = {each.__name__: each for each in (radar, hill, lidar, survey, river, world)}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in INPUTS:
        sys.exit(f"Give one of: {', '.join(INPUTS)}.")
    INPUTS[sys.argv[1]]()
