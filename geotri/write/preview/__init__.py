"""Pictures of a raster and of a validation, drawn with matplotlib."""

from geotri.write.preview.figure import check_preview
from geotri.write.preview.raster import preview_raster
from geotri.write.preview.validation import preview_validation

__all__ = ["check_preview", "preview_raster", "preview_validation"]
