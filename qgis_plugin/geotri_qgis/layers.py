"""Vector inputs: their features, their fields, and whether their file tells the whole story."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from qgis.core import (
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsWkbTypes,
)

from geotri import InputError

HEIGHT = re.compile(r"(z|ele|elev|elevation|height|alt|altitude)[_ (]*((m|ft)\)?)?", re.IGNORECASE)
_PLAIN_FORMATS = ("GPKG", "ESRI Shapefile", "FlatGeobuf")


@dataclass(frozen=True)
class PlainFile:
    """A file whose layer has no filter and no edits, so that it can be read without QGIS."""

    path: str
    layer: str | int
    fields: frozenset[str]  # not those that are joined or computed

    @classmethod
    def of(cls, layer: Any) -> Self | None:
        if layer is None or layer.providerType() != "ogr":
            return None
        if layer.isEditable() or layer.subsetString() or layer.storageType() not in _PLAIN_FORMATS:
            return None
        uri = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
        parts = {key: value for key, value in uri.items() if value}
        if parts.keys() - {"path", "layerName", "layerId"}:
            return None
        fields, stored = layer.fields(), QgsFields.FieldOrigin.OriginProvider
        names = (name for i, name in enumerate(fields.names()) if fields.fieldOrigin(i) == stored)
        return cls(parts["path"], parts.get("layerName", parts.get("layerId", 0)), frozenset(names))


class Layer:
    """The features of an input as the user sees them: selected, filtered and edited."""

    def __init__(self, source: Any, file: PlainFile | None) -> None:
        self._source, self.file = source, file
        self.name: str = source.sourceName()
        self.crs, self.fields, self.wkb_type = source.sourceCrs(), source.fields(), source.wkbType()
        self.has_z: bool = QgsWkbTypes.hasZ(self.wkb_type)

    @property
    def count(self) -> int:
        """The number of features; negative if it is not known."""
        return int(self._source.featureCount())

    @property
    def numeric_fields(self) -> list[str]:
        return [field.name() for field in self.fields if field.isNumeric()]

    def features(self, fields: Sequence[str] | None = None) -> Iterator[Any]:
        request = QgsFeatureRequest()
        if fields is not None:
            request.setSubsetOfAttributes(list(fields), self.fields)
        # geotri copes with rings that touch or cross, which QGIS would stop at.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = self._source.getFeatures(request, unchecked)
        try:
            yield from features
        finally:
            features.close()

    def field(self, wanted: str, option: str) -> str:
        """Return a field's name as the layer spells it."""
        index = self.fields.lookupField(wanted)
        if index < 0:
            known = ", ".join(self.numeric_fields) or "none"
            raise InputError(
                f"{self.name} has no field {wanted!r} for {option}. Its numeric fields: {known}."
            )
        return str(self.fields[index].name())

    def number(self, feature: Any, field: str, missing: Sequence[str] = ()) -> float:
        """Return an attribute as a number. NULL, blank text and the `missing` words are NaN."""
        value = feature[field]
        if isinstance(value, int | float):
            return value
        if value is None or (hasattr(value, "isNull") and value.isNull()):
            return math.nan
        text = str(value).strip()
        if not text or text.casefold() in map(str.casefold, missing):
            return math.nan
        try:
            return float(text)
        except ValueError:
            raise InputError(
                f"{self.name}, feature {feature.id()}: {field!r} is {text!r}, not a number."
            ) from None
