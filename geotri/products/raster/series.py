"""The raster of a series: a band for each step, and one summary of them all."""

from collections.abc import Iterator
from dataclasses import dataclass

from geotri.errors import InputError, OptionError, collected_warnings, count, spell, warn
from geotri.geometry.grid import check_size
from geotri.options.grid import statistic_of
from geotri.points.points import Points
from geotri.points.series.dates import Times
from geotri.points.series.steps import Series
from geotri.products.job import Job
from geotri.products.raster.raster import Progress, Raster
from geotri.products.raster.render import Block
from geotri.products.raster.report import BandReport, Report
from geotri.products.step_messages import Summary
from geotri.surface.choice import each_variable

_MOST_BANDS = 65_535


def raster_of(job: Job, points: Points) -> Raster:
    """Plan the raster of any points, which may be a series."""
    return SeriesRaster(job, points) if isinstance(points, Series) else job.raster(points)


def require_surfaces(job: Job) -> None:
    """Refuse the statistics of cells, for which a series is not meant."""
    if statistic_of(job):
        option = spell("per_cell") if job.per_cell else spell("product", "count")
        raise OptionError(f"{option} is for dense points, and cannot be used with {spell('time')}.")


def require_band_room(raster: Raster) -> None:
    """Refuse more steps than a GeoTIFF has bands for."""
    if (bands := len(raster.report.bands)) > _MOST_BANDS:
        raise InputError(
            f"A GeoTIFF holds at most {_MOST_BANDS:,} bands, not {bands:,}. Write NetCDF, or make "
            f"totals with {spell('period')}."
        )


@dataclass(kw_only=True)
class SeriesReport(Report):
    """The report on a series, whose bands run through the `times` of each variable in turn."""

    variables: tuple[str, ...]
    times: Times
    total: str | None

    def _band_lines(self) -> Iterator[str]:
        steps = len(self.times)
        for place, variable in enumerate(self.variables):
            made = [band for band in self.bands[place * steps :][:steps] if band.filled]
            span = " to ".join(dict.fromkeys(map(str, self.times[[0, -1]])))
            empty = f", {steps - len(made):,} of them empty" if len(made) < steps else ""
            yield f"  {variable}: {count(steps, 'step')}, {span}{empty}"
            if made:
                yield f"    {self._spread(made)}"

    def _spread(self, bands: list[BandReport]) -> str:
        def span(numbers: list[float], style: str) -> str:
            return " to ".join(dict.fromkeys(format(f(numbers), style) for f in (min, max)))

        cells = self.grid.width * self.grid.height
        points = span([band.points for band in bands], ",")
        filled = span([band.filled / cells for band in bands], ".0%")
        values = span([each for band in bands for each in (band.minimum, band.maximum)], ".6g")
        return f"{points} points by {bands[0].method}, {filled} of cells filled, {values}"


class SeriesRaster(Raster):
    """The rasters of a series' variables, as one. Each has a method of its own."""

    report: SeriesReport

    def __init__(self, job: Job, series: Series) -> None:
        require_surfaces(job)
        notes, self._rasters = list(series.notes), list[Raster]()
        with collected_warnings() as warnings:
            for own, steps in each_variable(job, series, notes):
                self._rasters.append(own.raster(steps))
        for warning in dict.fromkeys(warnings):
            warn(warning)
        first = self._rasters[0]
        check_size(first.grid, len(series.fields), job.max_cells)
        self.grid, self.dtype, self.nodata = first.grid, first.dtype, first.nodata
        self._notes, self._planned = [*notes, *first.report.notes], len(first.report.notes)
        self.report = SeriesReport(
            grid=self.grid,
            bands=tuple(BandReport(name=name) for name in series.fields),
            product=first.report.product,
            notes=list(self._notes),
            variables=series.variables,
            times=series.times,
            total=series.total,
        )

    def blocks(self, progress: Progress | None = None) -> Iterator[Block]:
        report, steps = self.report, len(self.report.times)
        del report.notes[len(self._notes) :]
        done, cells = 0, self.grid.width * self.grid.height * len(report.bands)
        for place, raster in enumerate(self._rasters):
            summary = Summary(report.variables, place, steps)
            for block in summary.watching(raster.blocks()):
                yield block._replace(band=place * steps + block.band)
                done += block.values.size
                if progress:
                    progress(done, cells)
            for band, made in zip(report.bands[place * steps :], raster.report.bands, strict=False):
                vars(band).update(vars(made), name=band.name)
            report.notes += summary.finish(raster.report.notes[self._planned :])
