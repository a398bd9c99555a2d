"""The options of a tiled run, checked at once, and the workers and folder that they ask for."""

from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from geotri.errors import OptionError, import_extra
from geotri.io.load import Request
from geotri.io.memory import BYTES_PER_POINT, memory_limit
from geotri.io.read.formats import is_frame
from geotri.io.write.atomic import StrPath
from geotri.io.write.geotiff import GeoTiffWriter
from geotri.methods import METHODS
from geotri.raster.raster import Progress, Report
from geotri.threads import thread_count

TILE_POINTS = 1_000_000
_FEWEST_TILE_POINTS, _MOST_TILE_POINTS = 100, 100_000_000
_IDLE_WORKER_BYTES = 300e6


@dataclass(frozen=True)
class Tiled:
    request: Request
    scheduler: Any
    tile_points: int
    folder: Path

    @classmethod
    def checked(
        cls,
        request: Request,
        output: Path,
        scheduler: Any,
        tile_points: int | None,
        work_dir: StrPath | None,
    ) -> "Tiled":
        import_extra("distributed", "cluster", "--tiled")
        _require_exact(request)
        size: Any = TILE_POINTS if tile_points is None else tile_points
        if (
            not isinstance(size, Real)
            or not _FEWEST_TILE_POINTS <= float(size) <= _MOST_TILE_POINTS
        ):
            raise OptionError(
                f"--tile-points must be from {_FEWEST_TILE_POINTS} to {_MOST_TILE_POINTS:,}, "
                f"not {size!r}."
            )
        parent = output.parent if work_dir is None else Path(work_dir).absolute()
        if not parent.is_dir():
            raise OptionError(f"--work-dir: there is no folder {work_dir}.")
        return cls(request, scheduler, int(float(size)), parent / f"{output.name}.work")

    def write(self, writer: GeoTiffWriter, progress: Progress | None) -> Report:
        from geotri.tiles.cluster import connect, start_local
        from geotri.tiles.run import Run
        from geotri.tiles.scratch import Scratch

        is_local = self.scheduler is None
        cluster = start_local(self._local_workers()) if is_local else connect(self.scheduler)
        with Scratch.claim(self.folder) as scratch, cluster as workers:
            return Run(self.request, workers, scratch, self.tile_points, progress).write(writer)

    def _local_workers(self) -> int:
        """One for each core, as far as the memory goes."""
        each = _IDLE_WORKER_BYTES + 2 * BYTES_PER_POINT * self.tile_points
        return self.request.job.threads or max(int(min(thread_count(), memory_limit() / each)), 1)


def _require_exact(request: Request) -> None:
    """Refuse what tiles cannot do exactly as a run in one piece does."""
    from geotri.tiles.proof import can_prove

    if is_frame(request.source):
        raise OptionError("--tiled reads files. Save the data frame first, as with to_parquet().")
    if request.line_options:
        raise OptionError(f"{request.line_options[0]} cannot be combined with --tiled.")
    if not can_prove(method := request.job._fitter.method):
        able = ", ".join(name for name, each in METHODS.items() if can_prove(each()))
        raise OptionError(
            f"{method} cannot be made exact in tiles. With --tiled, these methods can, with "
            f"their default gradients: {able}."
        )
