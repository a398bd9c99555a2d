"""A vector input, with its features and its fields."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from geotri import InputError
from geotri.read.cell_parsing import Profile, advice_on_word, is_gap
from geotri.read.table import SAMPLE_ROWS


class Layer:
    """The features of an input as the user sees them: selected, filtered and edited."""

    has_header = True
    gap_words: frozenset[str] = frozenset()

    def __init__(self, source: Any, origin: Any = None, *, is_whole: bool = False) -> None:
        self._source = source
        self.origin = origin  # the map layer, if there is one
        self.whole = origin if is_whole else None  # the same, if all its features are meant
        self.name: str = source.sourceName()
        self.crs, self.fields, self.wkb_type = source.sourceCrs(), source.fields(), source.wkbType()
        self.has_z: bool = QgsWkbTypes.hasZ(self.wkb_type)
        self.count: int = source.featureCount()  # negative if it is not known
        self.notes: list[str] = []
        self.replaced: dict[str, float] = {}  # words, and the numbers that they stand for

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """What the first cells of each field hold, by which geotri chooses among them."""
        rows = [each.attributes() for each in islice(self.features(), SAMPLE_ROWS)]
        return {
            name: Profile.of((row[place] for row in rows), self.gap_words.union(self.replaced))
            for place, name in enumerate(self.fields.names())
        }

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}: {problem}")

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

    def number(self, feature: Any, field: str) -> float:
        """Return an attribute as a number. NULL and the words for a gap are NaN."""
        value = feature[field]
        if isinstance(value, int | float):
            return value
        if isinstance(value, str) and (word := value.strip().casefold()) in self.replaced:
            return self.replaced[word]
        if is_gap(value, self.gap_words):  # Qt's NULL reads as that word
            return math.nan
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(
                f"{self.name}, feature {feature.id()}: {field!r} is {value!r}, not a number. "
                + advice_on_word(str(value).strip()[:60], is_value=True)
            ) from None
