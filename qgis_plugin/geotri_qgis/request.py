"""From an algorithm's arguments to a `geotri.Job` and its points, all in one CRS."""

from dataclasses import replace
from typing import Any

from geotri import InputError, Job, Points

from .arguments import Arguments
from .crs import Frame
from .points import read_points
from .run import Run
from .shapes import read_breaklines, read_mask

_LINES = {"BREAKLINES": "--breaklines", "SOFT_BREAKLINES": "--soft-breaklines"}


class Request:
    """Reads the parameters that the algorithms share.

    `crs` is that of a grid to match, which points without a CRS are taken to be in.
    """

    def __init__(self, arguments: Arguments, run: Run, crs: Any = None) -> None:
        self._arguments, self._run = arguments, run
        self.layer = arguments.required_layer("INPUT")
        own = self.layer.crs
        if arguments.has("DST_CRS"):
            target = arguments.get("Crs", "DST_CRS")
            if not target.isValid():
                raise InputError(f"--dst-crs {arguments.text('DST_CRS')!r} is not a known CRS.")
            if not own.isValid():
                raise InputError(f"{self.layer.name} has no CRS to convert from. Set one first.")
            if crs is not None and crs != target:
                raise InputError("--dst-crs differs from the CRS of --like.")
            crs = target
        elif crs is not None and not own.isValid():
            run.tell("The points have no CRS, so they were taken to be in that of --like.")
        self.frame = Frame(own if crs is None else crs, own, arguments.context.transformContext())

    def method(self) -> str:
        options = self._arguments.text("METHOD_OPTIONS") or ""
        return f"{self._arguments.choice('METHOD')}:{options.strip(':')}".rstrip(":")

    def load(self, *, until: float, **options: Any) -> tuple[Job, Points]:
        """Check the options, and then read the layers while the bar runs to `until`."""
        arguments, run = self._arguments, self._run
        job = Job(
            duplicates=arguments.choice("DUPLICATES"),
            lower=arguments.number("LOWER"),
            upper=arguments.number("UPPER"),
            max_edge=arguments.number("MAX_EDGE"),
            **options,
        )
        run.stage(f"Reading {self.layer.name}", until)
        job = replace(job, **self._shapes())
        fields, missing = arguments.fields("FIELD"), arguments.words("MISSING")
        return job, read_points(self.layer, fields, missing, self.frame, run)

    def _shapes(self) -> dict[str, Any]:
        arguments, frame, run = self._arguments, self.frame, self._run
        field = arguments.text("BREAKLINE_FIELD")
        shapes: dict[str, Any] = {
            name.lower(): read_breaklines(
                layer, option, field, arguments.words("MISSING"), frame, run
            )
            for name, option in _LINES.items()
            if (layer := arguments.layer(name))
        }
        if field and not shapes:
            raise InputError("--breakline-field needs --breaklines or --soft-breaklines.")
        if mask := arguments.layer("MASK"):
            shapes["mask"] = read_mask(mask, frame, run)
        return shapes
