"""What a field's name says of the values that it can take."""

import re

from geotri.points.column_names import is_height, words_of


def _names(words: str, signs: str = "(?!)") -> re.Pattern[str]:
    return re.compile(rf"\b({words})\b|{signs}")


_TEMPERATURE = _names(
    r"\w*temp|temps|\w*temperat\w+|t|t ?(max|min|avg|mean|med|air|obs|mp|dew)[cf]?|t[xngmd]|ta|tt"
    r"|(max|min|mean|avg)t|tas(max|min)?|[ls]st|dew ?point|dwp[cf]|celsius|fahrenheit|deg ?[cf]",
    "[°º] ?[cf]|[℃℉]",
)
_CHANGE = _names(r"anom\w*|change|diff|difference|delta|resid\w*|trend|dz|[uv] ?(wind|10)")
_WATER = _names(
    r"rain\w*|precip\w*|prcp|prec|ppt|pr|rr|snow\w*|lluvia|pluie|regen|niederschlag\w*|chuva"
)
_AMOUNT = _names("conc|concentration|depth|thickness|speed|mm|ppm|ppb")
_ADDS_UP = _names(
    r"rain\w*|\w*precip\w*|prcp|prec|pcp|ppt|pr|p mm|tp|rrr?|rsk?|snow|snowfall|evap\w*|eto?|pet"
    r"|runoff|sunshine|amount|\w*niederschlag\w*|regen\w*|neerslag|nedbor|nederbord|lluvia|pluie"
    r"|pluv\w*|pioggia|chuva|opad\w*|srazky|осадки|降水量?|降雨量?|雨量"
)
_RATE_OR_STATE = _names(
    "rate|intensity|flux|depth|level|cover|prob|probability|ph|conc|hpa|mbar",
    r"/\s*(h|s|min)|[hs]-1",
)
_SHARE = _names(
    r"percent\w*|pct|perc|prozent|humid\w*|humedad|humitat|\w*feuchte|(rh|hr)(mean|avg|max|min)?|relh|rhum|hurs"
    r"|cover|cloudiness|saturation|probability",
    "%",
)


def _says(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.search(" ".join(words_of(name))) or pattern.search(name.casefold()))


def is_temperature(name: str) -> bool:
    return _says(_TEMPERATURE, name)


def is_change(name: str) -> bool:
    """Tell whether the sign of a value matters most, as it does for an anomaly."""
    return _says(_CHANGE, name)


def is_water(name: str) -> bool:
    return _says(_WATER, name)


def crosses_zero(name: str) -> bool:
    """Tell whether 0 is a value like any other, as it is for a temperature or an anomaly."""
    return is_temperature(name) or is_change(name)


def is_amount(name: str) -> bool:
    """Tell whether a name, such as rain_mm, means something of which there is none at 0."""
    return is_water(name) or _says(_AMOUNT, name)


def adds_up(name: str) -> bool:
    """Tell whether readings are summed over time, as rain is, but not its rate or snow's depth."""
    return _says(_ADDS_UP, name) and not _says(_RATE_OR_STATE, name)


def is_percentage(name: str) -> bool:
    return _says(_SHARE, name)


def is_elevation(name: str) -> bool:
    """Tell whether a name means a height above a datum. A mere "z" or "height" may be anything."""
    return is_height(name) and {"z", "h", "height"}.isdisjoint(words_of(name))


def is_depth(name: str) -> bool:
    return not {"depth", "depths", "sounding", "tiefe"}.isdisjoint(words_of(name))
