"""The pictures of a raster and of a variogram."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps, pyplot
from matplotlib.image import imread
from methods.cases import scattered
from scipy.spatial.distance import cdist

from geotri import GeotriWarning, Points, Surface, cross_validate, rasterize, read_points, validate
from geotri.options.surface import ModelOptions
from geotri.products.validation.variography import variography_of
from geotri.surface.model import Model
from geotri.write.atomic import Output
from geotri.write.preview import preview_raster, preview_validation

X, Y = scattered(40).T


@pytest.fixture
def draw(tmp_path, monkeypatch):
    monkeypatch.setattr("geotri.write.preview.figure.DPI", 110)

    def picture(x, y, fields, with_points=True, outline=None, **options):
        source, raster, png = (tmp_path / name for name in ("in.csv", "out.tif", "out.png"))
        rows, header = np.column_stack([x, y, *fields.values()]), ",".join(["lon", "lat", *fields])
        np.savetxt(source, rows, "%.17g", ",", header=header, comments="")
        report = rasterize(source, raster, field=[*fields], res=0.02, overwrite=True, **options)
        points = read_points(source, field=[*fields]) if with_points else None
        preview_raster(Output(png, True), raster, report, points, outline)
        return imread(png)[..., :3]

    return picture


def hue(colors):
    return colors / np.maximum(np.max(colors, axis=-1, keepdims=True), 1e-3)


def middle_of(picture, level):
    """The median row and column of the pixels in a level's colour, however they are shaded."""
    found = np.abs(hue(picture) - hue(colormaps["viridis"](level)[:3])).max(axis=2) < 0.04
    assert found.sum() > 3000
    return np.median(np.argwhere(found), axis=0)


@pytest.mark.parametrize("west", [10, 179.5], ids=["plain", "antimeridian"])
def test_north_is_up_and_the_points_lie_on_the_map(draw, west):
    x = (X + west + 180) % 360 - 180
    picture, bare = (draw(x, Y, {"height $x^$": Y}, with_points=each) for each in (True, False))
    assert middle_of(picture, 0.9)[0] < middle_of(picture, 0.1)[0] - 300
    inner = np.s_[150:550, 150:550]
    assert (picture[inner].max(axis=2) < 0.14).sum() > 40
    assert not (bare[inner].max(axis=2) < 0.14).any()


def test_the_sun_is_in_the_north_west(draw):
    # Both maps have the middle colour at their centres, on opposite slopes.
    lit, shaded = (draw(X, Y, {"z": sign * (X - Y)}, False) for sign in (1, -1))
    assert lit[380:420, 350:390].mean() > 1.3 * shaded[380:420, 350:390].mean()


def test_bands_get_a_panel_each_even_if_flat_or_empty(draw):
    sparse = np.where(np.arange(40) < 2, 1, np.nan)
    with pytest.warns(GeotriWarning, match="^d: Left empty"):
        picture = draw(X, Y, {"a": X, "b": Y, "z": 0 * X, "d": sparse}, dtype="int16")
    rows, columns = np.array(picture.shape[:2]) // 2
    colored = np.ptp(picture, axis=2) > 0.1
    assert min(colored[:rows, :columns].mean(), colored[rows:, :columns].mean()) > 0.3
    assert colored[rows:, columns:].mean() < 0.01


def test_rain_has_isolines_and_no_shade(draw):
    pixels = draw(X, Y, {"rain": 100 * X}, False)[200, 90:650]
    ramp = colormaps["YlGnBu"](np.arange(256))[:, :3]
    assert np.mean(cdist(pixels, ramp).min(axis=1) < 0.01) > 0.9
    row = pixels.sum(axis=1)
    lines = (row[2:-2] < row[:-4] - 0.15) & (row[2:-2] < row[4:] - 0.15)
    assert 3 <= np.count_nonzero(np.diff(lines.astype(int)) == 1) <= 5  # one for every 20


def test_the_mask_is_drawn(draw):
    def magenta(picture):
        return np.abs(picture * 255 - (208, 16, 154)).max(axis=2) < 30

    triangle = [(0.1, 0.1), (0.9, 0.1), (0.1, 0.9)]
    assert not magenta(draw(X, Y, {"rain": X})).any()
    outline = magenta(draw(X, Y, {"rain": X}, outline=triangle))[:700]
    rows, columns = np.nonzero(outline)
    assert min(np.ptp(rows), np.ptp(columns)) > 400
    assert not outline[: rows.min() + 100, columns.max() - 100 :].any()


@pytest.mark.parametrize("product", ["error", "count"])
def test_errors_and_counts_have_colours(draw, product):
    picture = draw(X, Y, {"z": np.sin(9 * X)}, product=product)
    assert (np.ptp(picture, axis=2) > 0.1).mean() > 0.3


@pytest.mark.parametrize("covariates", [None, [lambda x, y: np.sin(20 * x)]])
def test_the_variogram_is_that_of_the_data(tmp_path, covariates):
    xy = scattered(1200)
    covariance = 3 * np.exp(-3 * cdist(xy, xy) / 0.12) + np.eye(len(xy))
    z = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=len(xy))
    points = Points(*xy.T, z + (5 * covariates[0](*xy.T) if covariates else 0))
    model = Model.of(ModelOptions(covariates=covariates), "linear")

    def validated(*methods):
        return cross_validate(points.x, points.y, points.z, methods, folds=2, covariates=covariates)

    assert variography_of(validated("linear"), points, model) is None
    validation = validated("linear", "kriging:model=exponential")
    found = variography_of(validation, points, model)
    lags, semivariances, pairs = found.bins
    truth = 4 - 3 * np.exp(-3 * lags / 0.12)
    assert semivariances[pairs > 300] == pytest.approx(truth[pairs > 300], rel=0.2)
    assert found.sill * found.model(lags) == pytest.approx(truth, rel=0.2)

    def width(*variography):
        preview_validation(
            Output(tmp_path / "v.png", True), validation, points, points, *variography
        )
        return imread(tmp_path / "v.png").shape[1]

    assert width(found) > 1.25 * width()


def test_a_hillshade_is_grey(draw):
    picture = draw(X, Y, {"z": 1e5 * X * Y}, product="hillshade")
    assert np.ptp(picture, axis=2).max() < 0.01
    assert picture[150:550, 150:550].std() > 0.05


@pytest.fixture
def axes():
    pyplot.switch_backend("agg")
    yield pyplot.subplots()[1]
    pyplot.close("all")


def plotted(axes, field, values):
    """The colours of a row of cells from west to east, the title and the bar's label."""
    points = read_points(pd.DataFrame({"lon": X, "lat": Y, field: values}), field=field)
    assert Surface.from_points(points, "linear").plot(axes) is axes
    row = axes.images[0].get_array()[250]
    return row[row[:, 3] > 0, :3], axes.get_title("left"), axes.figure.axes[1].get_ylabel()


@pytest.mark.parametrize(
    ("field", "title", "label", "strongest"),
    [
        ("air_temp (°C)", "Air temp", "Air temp (°C)", "red"),
        ("rain_mm", "Rain", "Rain (mm)", "blue"),
        ("depth_m", "Depth", "Depth (m)", "blue"),
        ("pH", "pH", "pH", "green"),
    ],
)
def test_high_values_have_a_colour_that_suits_them(axes, field, title, label, strongest):
    colors, *words = plotted(axes, field, 5 + 20 * X)
    assert words == [title, label]
    assert ["red", "green", "blue"][colors[int(0.85 * len(colors))].argmax()] == strongest


def test_north_has_one_colour_from_either_side(axes):
    colors, _, label = plotted(axes, "wind_dir", (300 + 120 * X) % 360)
    assert label == "Wind dir (°)"
    assert np.abs(np.diff(colors, axis=0)).max() < 0.05 < np.ptp(colors, axis=0).max()


def test_no_change_is_white(axes):
    colors = plotted(axes, "dz", X - 0.3)[0]
    assert colors.min(axis=1).argmax() / len(colors) == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("suffix", ["tif", "nc"])
def test_a_report_draws_the_steps_of_its_file_in_one_scale(axes, tmp_path, suffix):
    days = [pd.DataFrame({"lon": X, "lat": Y, "day": f"2020-01-0{k}", "v": k + Y}) for k in (1, 2)]
    report = rasterize(
        pd.concat(days), tmp_path / f"o.{suffix}", time="day", method="linear", res=0.05
    )
    panels = [each for each in report.plot().figure.axes if each.images]
    assert [each.get_title("left") for each in panels] == ["V, 2020-01-01", "V, 2020-01-02"]
    first, second = (each.images[0].get_array()[[4, -5], 10, 1] for each in panels)
    assert first[1] < first[0] < second[1] < second[0]  # viridis grows greener


def test_validations_draw_their_residuals(axes):
    table = pd.DataFrame({"lon": X, "lat": Y, "rain_mm": 9 + np.sin(5 * X)})
    findings = validate(table, field="rain_mm", methods="linear", folds=3)
    expected = np.sort(findings.residuals["residual"].dropna())
    for drawn in (findings.plot(), findings.validation.plot(axes)):
        assert np.sort(drawn.collections[0].get_array()).tolist() == expected.tolist()
        assert drawn.collections[0].colorbar.ax.get_ylabel() == "Predicted less observed (mm)"
