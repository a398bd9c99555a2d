"""The validation of `Points`, with messages that say where a point came from."""

from collections.abc import Sequence

from geotri.errors import OptionError, spell
from geotri.geometry.mesh.hilbert import DuplicateError
from geotri.options.declaration import values_for
from geotri.options.surface import ModelOptions
from geotri.options.validation import SchemeOptions
from geotri.points.points import Points
from geotri.products.raster.raster import Progress
from geotri.products.validation.cross import cross_validate
from geotri.products.validation.results import Validation
from geotri.surface.fields import with_origins


def require_one_field(fields: Sequence[str]) -> None:
    if len(fields) > 1:
        raise OptionError(f"Validate one {spell('field')} at a time, not {', '.join(fields)}.")


def validate_points(
    points: Points,
    check: Points | None,
    model: ModelOptions,
    scheme: SchemeOptions,
    progress: Progress | None,
) -> Validation:
    """Score methods on one field. The check points, if any, are in the CRS of the points."""
    require_one_field(points.fields)
    options = values_for(ModelOptions, vars(model)) | values_for(SchemeOptions, vars(scheme))
    options["check"] = None if check is None else (check.x, check.y, check.z)
    try:
        return cross_validate(
            points.x,
            points.y,
            points.z,
            geographic=points.geographic,
            contours=points.contours,
            faces=points.faces,
            progress=progress,
            **options,
        )
    except DuplicateError as error:
        raise with_origins(error, points) from None
