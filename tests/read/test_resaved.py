"""The sample files, saved again in random forms and then damaged at random."""

import csv
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely
from reader_tools import ELEVATION, RAIN, write_las, write_layer, write_xlsx

from geotri import GeotriWarning, InputError, read_points
from geotri.commands.describe import describe

SAMPLES = {RAIN: ("lon", "lat", ["elevation_m", "jan", "annual"]), ELEVATION: ("x", "y", ["z"])}
ALIASES = {
    "lon": ["lon", "Longitude", "LONG", "longitude (°E)", "station_lon"],
    "lat": ["lat", "Latitude", "LAT", "latitude (°N)", "station_lat"],
    "x": ["x", "Easting", "POINT_X", "X [m]", "Rechtswert"],
    "y": ["y", "Northing", "POINT_Y", "Y [m]", "Hochwert"],
}
BINARY = ["xlsx", "ods", "parquet", "gpkg", "shp", "geojson", "fgb", "las", "laz"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def excerpt(rng, sample, size):
    """Random rows as a frame, and what reading them must give."""
    x, y, fields = SAMPLES[sample]
    frame = pd.read_csv(sample, dtype={"station": str}).sample(size, random_state=rng)
    return frame, frame[[x, y, *fields]].to_numpy(dtype=float)


def spelled(value, decimal, grouping):
    text = f"{value:,.10g}" if grouping else f"{value:.10g}"
    return text.translate({ord(","): grouping, ord("."): decimal})


def in_degrees_minutes_seconds(value, sides):
    minutes, seconds = divmod(round(abs(value) * 3600, 3), 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.3f}\"{sides[value < 0]}"


def save_as_text(rng, frame, path):
    separator, decimal = pick(rng, ",;\t| "), pick(rng, ".,")
    grouping = pick(rng, ["", "", ",."[decimal == ","], " ", "'", "\u00a0"])
    gap = pick(rng, ["NA", "-", "null", "-9999"] + [""] * 3 * (separator != " "))
    angles, alias = rng.random() < 0.25, rng.integers(5)
    frame = frame[rng.permutation(frame.columns)]

    def cell(name, value):
        if isinstance(value, str) or np.isnan(value):
            return value if isinstance(value, str) else gap
        if angles and name in ("lon", "lat"):
            return in_degrees_minutes_seconds(value, "EW" if name == "lon" else "NS").replace(
                ".", decimal
            )
        return spelled(value, decimal, grouping)

    header = [ALIASES[name][alias] if name in ALIASES else name for name in frame.columns]
    rows = [list(map(cell, frame.columns, row)) for row in frame.to_numpy(dtype=object).tolist()]
    ending = pick(rng, ["\n", "\r\n", "\r"])
    encoding = pick(rng, ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    quoting = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=separator, lineterminator=ending, quoting=quoting)
        titles = ["Données de 1990, version 2", "# exported 2024-05-01 12:30", ""]
        file.writelines(title + ending for title in titles if rng.random() < 0.4)
        writer.writerow(header)
        for row in rows:
            if rng.random() < 0.02:
                file.write(pick(rng, ["", "# checked"]) + ending)
            writer.writerow(row)
        file.write(pick(rng, ["", ending, "Source: field book 7"]))
    return path


def save_as_binary(frame, sample, path):
    x, y, fields = SAMPLES[sample]
    if path.suffix == ".xlsx":
        rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        write_xlsx(path, Data=[["A title"], [], list(frame.columns), *rows])
    elif path.suffix == ".ods":
        frame[[x, y, *fields]].to_excel(path, index=False)
    elif path.suffix == ".parquet":
        frame.to_parquet(path)
    elif path.suffix in (".las", ".laz"):
        write_las(path, frame[[x, y, *fields]], [2] * len(frame), crs="EPSG:32616")
    else:
        columns = {name[:10]: frame[name].to_numpy() for name in fields}
        crs = "EPSG:4326" if sample == RAIN else "EPSG:32616"
        write_layer(path, shapely.points(frame[x], frame[y]), columns, crs=crs, kind="Point")
    return path


def table_of(points):
    return np.column_stack([points.x, points.y, points.z])


@pytest.mark.parametrize("seed", range(80))
def test_text_in_any_form_gives_the_same_points(tmp_path, seed):
    rng = np.random.default_rng(seed)
    sample = pick(rng, list(SAMPLES))
    frame, expected = excerpt(rng, sample, pick(rng, [12, 60]))
    path = save_as_text(rng, frame, tmp_path / pick(rng, ["a.csv", "a.txt", "a"]))
    points = read_points(path, field=SAMPLES[sample][2], missing=-9999)
    np.testing.assert_allclose(table_of(points), expected, rtol=0, atol=1e-6)
    assert points.crs == ("EPSG:4326" if sample == RAIN else None)


@pytest.mark.parametrize("suffix", BINARY)
def test_other_formats_give_the_same_points(tmp_path, suffix):
    for sample in [ELEVATION] if suffix in ("las", "laz") else SAMPLES:
        frame, expected = excerpt(np.random.default_rng(1), sample, 60)
        path = save_as_binary(frame, sample, tmp_path / f"{sample.stem}.{suffix}")
        found = table_of(read_points(path, field=[f"{f[:9]}*" for f in SAMPLES[sample][2]]))
        found, expected = (rows[np.lexsort(rows.T[1::-1])] for rows in (found, expected))
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        start = int(len(data) * rng.random() ** 2)  # most often in the header
        end = start + pick(rng, [1, 1, 4, 50])
        data[start:end] = pick(
            rng,
            [
                b"",
                rng.bytes(end - start),
                bytes(end - start),
                b'"',
                b"\n",
                b",",
                data[start:end] * 2,
            ],
        )
    return data[: rng.integers(len(data))] if rng.random() < 0.15 else data


@pytest.mark.parametrize("suffix", ["csv", "txt", *BINARY])
def test_damage_gives_a_result_or_an_input_error(tmp_path, suffix, seed=0, rounds=40):
    rng = np.random.default_rng(seed)
    sample = RAIN if suffix == "csv" else ELEVATION
    frame, _ = excerpt(rng, sample, 20)
    path = tmp_path / f"a.{suffix}"
    if suffix in BINARY:
        whole = save_as_binary(frame, sample, path).read_bytes()
    for attempt in range(rounds):
        if suffix not in BINARY:
            whole = save_as_text(rng, frame, path).read_bytes()
        path.write_bytes(damaged(rng, whole))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GeotriWarning)
            try:
                if attempt % 8 == 0:
                    describe(path)
                points = read_points(path, field=SAMPLES[sample][2])
            except InputError as error:
                assert path.name in str(error)
            else:
                assert np.isfinite([points.x, points.y]).all()
                assert not np.isinf(points.z).any()
