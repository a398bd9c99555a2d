"""The usual names of columns, and what they mean."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

UNITS = "mm|cm|dm|m|km|ft|usft|feet|in|metres|meters|%|°c|°f|ppm|ppb|hpa|mbar|mgal|nt|mg/l|mg/kg"


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AXES = {
    ("x", True): _words(
        "lon long lng longitude longitud longitudine lengtegraad langengrad laengengrad "
        "geolon долгота 经度 経度 경도"
    ),
    ("y", True): _words(
        "lat latitude latitud latitudine breedtegraad breitengrad geolat широта 纬度 緯度 위도"
    ),
    ("x", False): _words("x easting eastings east rechtswert ostwert este leste utmx utme"),
    ("y", False): _words("y northing northings north hochwert nordwert norte utmy utmn"),
}
# These mean a coordinate only alone, or with nothing but filler.
_SHORT = {"e": "x", "est": "x", "ost": "x", "n": "y", "nord": "y"}
_FILLER = _words(
    "coord coords coordinate coordinates koordinate pos position point pt utm grid "
    "gps dd dms deg degree degrees decimal dec wgs wgs84 84 " + UNITS.replace("|", " ")
)
_NOT_A_POSITION = _words(
    "err error sd std stdev sigma acc accuracy precision uncertainty rms residual offset delta "
    "velocity vel speed wind min max sec minutes seconds dir direction hemisphere ref term"
)
_GLUED = re.compile(
    r"([xy])(coord\w*|pos|utm|loc\w*)|(coord|pos|point)([xy])|(lat|lon|long)(dd|deg|dec)"
)
# Alone, these would be a width and a length.
_GERMAN = re.compile(r"\bgeo(?:gr[a-z]*)? ?(?:(breite)|lae?nge)\b")
_IDS = _words(
    "id fid oid gid uid objectid ogc index idx no nr num pt pnt point pid station stn site code "
    "key row rowid record serial name number stationid siteid pointid"
)
_ALWAYS_IDS = _words("id fid oid objectid uid")
_HEIGHTS = _words(
    "z elev elevation ele height alt altitude h rl hohe hoehe cota hoogte elevacion altitud"
)
_VALUES = _words("value val wert valeur valor")
_DATES = _words(
    "date datetime timestamp time day month year yr week hour doy period yyyymmdd yyyymm datum "
    "zeit tag monat jahr fecha dia mes ano jour mois annee"
)
_WITH_DATES = _words("obs observation sample sampling sampled reading mess utc local of water")
_DIRECTIONS = _words(
    "dir direction azimuth azi bearing heading aspect wdir wd drct winddir winddirection "
    "richtung windrichtung direccion"
)
_EDGES = {
    "start": _words(
        "start starting begin beginning beginn anfang from since von debut inicio desde"
    ),
    "end": _words("end ending ended ende to until bis fin hasta"),
}
_BRACKETS = re.compile(r"\s*[(\[][^)\]]*[)\]]")


class Axis(NamedTuple):
    """A column name's claim to be a coordinate. `rest` holds its other words."""

    name: str
    degrees: bool
    rest: tuple[str, ...]


def folded(name: str) -> str:
    """Return a name without its case and surplus spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def loose_id(text: str) -> str:
    """Return an id in one form. A spreadsheet may turn 01120 into 1120.0, 1,120 or 1.12E+03."""
    text = folded(text)
    if number := re.fullmatch(r"0*(\d+)(\.0*)?", text):
        return number[1]
    if re.fullmatch(r"[1-9]\d{0,2}([., ]\d{3})+", text):
        return re.sub(r"\D", "", text)
    return f"{float(text):.15g}" if re.fullmatch(r"\d(\.\d+)?e\+\d\d?", text) else text


def named(wanted: str, names: Collection[str]) -> str | None:
    """Find a name as it is written, or else the only one that differs by case or spaces."""
    alike = [wanted] if wanted in names else [n for n in names if folded(n) == folded(wanted)]
    return alike[0] if len(alike) == 1 else None


def without_unit(name: str) -> str:
    return folded(_BRACKETS.sub("", name))


def unit_of(name: str) -> str:
    """Return the unit in "z (ft)" or "rain_mm"; "" if there is none."""
    last = words_of(name)[1:][-1:]
    unit = last[0] if last and last[0] in UNITS.split("|") else ""
    return {"feet": "ft", "metres": "m", "meters": "m"}.get(unit, unit)


def words_of(name: str) -> list[str]:
    """Split "decimalLatitude" or "Höhe_m" into plain lower-case words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", "".join(letters)).casefold())


@lru_cache(maxsize=4096)
def axis_of(name: str) -> Axis | None:
    outside = _BRACKETS.sub("", name)
    if _NOT_A_POSITION.intersection(words_of(outside)):
        return None
    axis = _axis_in(outside)
    bracketed = _axis_in(" ".join(_BRACKETS.findall(name)))
    # In "X (northing)", as surveyors have it, the word outranks the letter.
    if bracketed and not bracketed.rest and not (axis and axis.degrees):
        return bracketed._replace(rest=axis.rest if axis else tuple(words_of(outside)))
    return axis


def _axis_in(text: str) -> Axis | None:
    plain = _GERMAN.sub(lambda m: "lat" if m[1] else "lon", " ".join(words_of(text)))
    words = [part for word in plain.split() for part in _unglued(word)]
    for degrees in (True, False):
        found = [axis for axis in "xy" if _AXES[axis, degrees].intersection(words)]
        if len(found) == 2:
            return None
        if found:
            known = _AXES[found[0], True] | _AXES[found[0], False] | _FILLER
            if degrees:
                known |= _words("n s e w north south east west")
            return Axis(found[0], degrees, tuple(word for word in words if word not in known))
    rest = [word for word in words if word not in _FILLER]
    return Axis(_SHORT[rest[0]], False, ("",)) if len(rest) == 1 and rest[0] in _SHORT else None


def is_angle_part(name: str, part: str) -> bool:
    """Tell whether a name, such as lat_min, means the "minutes" or "seconds" of an angle."""
    degrees = _AXES["x", True] | _AXES["y", True]
    words = [word for word in words_of(without_unit(name)) if word not in degrees]
    return len(words) == 1 and words[0] in (part, part[:-1], part[:3], part[0])


def counts_backwards(name: str) -> bool:
    """Tell whether a name such as "Longitude (°W)" says that positive is west or south."""
    axis, words = axis_of(name), set(words_of(name))
    if axis is None or not axis.degrees:
        return False
    back, forth = ("w west", "e east") if axis.name == "x" else ("s south", "n north")
    return bool(words & _words(back)) and not words & _words(forth)


def is_id(name: str) -> bool:
    words = words_of(without_unit(name))
    if not words or words[0] == "unnamed":
        return bool(words) or name.strip() == "#"
    return (
        bool(_ALWAYS_IDS.intersection(words))
        or set(words) <= _IDS
        or (len(words) > 1 and words[-1] in ("no", "nr"))
    )


def is_z(name: str) -> bool:
    return [word for word in words_of(without_unit(name)) if word not in _FILLER] == ["z"]


def is_height(name: str) -> bool:
    """Tell whether a name means a height, with or without a unit."""
    words = [word for word in words_of(without_unit(name)) if word not in _FILLER]
    return len(words) == 1 and words[0] in _HEIGHTS


def is_date(name: str) -> bool:
    words = set(words_of(_BRACKETS.sub("", name))) - _WITH_DATES
    return bool(words) and words <= _DATES


def edge_of(name: str) -> str | None:
    """Tell whether a name, such as "Hour ending", means the "start" or the "end" of a time."""
    found = [edge for edge, words in _EDGES.items() if words.intersection(words_of(name))]
    return found[0] if len(found) == 1 else None


def is_day_of_year(name: str) -> bool:
    words = set(words_of(name))
    return bool(words & _words("doy jday yday julian jd dayofyear")) or {"day", "year"} <= words


def is_day_count(name: str) -> bool:
    """Tell whether a name, such as "Period (days)", means the days that a reading covers."""
    words = set(words_of(name))
    counts = words <= _words("days n no of") or words & _words("period accumulation accumulated")
    return bool(words & _words("ndays dapr")) or ("days" in words and bool(counts))


def is_direction(name: str) -> bool:
    """Tell whether a name, such as wind_dir, means an angle on the compass."""
    return not _DIRECTIONS.isdisjoint(words_of(name))


def is_plain_value(name: str) -> bool:
    """Tell whether a name is just "elevation", "value" or the like."""
    return " ".join(words_of(without_unit(name))) in _HEIGHTS | _VALUES


def distinct_names(header: Sequence[str]) -> list[str]:
    """Name blank columns by their number, and tell namesakes apart by it."""
    names = [" ".join(name.split()) for name in header]
    names = [name or f"column {place}" for place, name in enumerate(names, 1)]
    uses = Counter(names)
    return [n if uses[n] == 1 else f"{n} (column {place})" for place, n in enumerate(names, 1)]


def free_name(name: str, taken: Iterable[str]) -> str:
    """Return `name`, or `name_2` and so on if a column has it in any case."""
    return free_names([name], taken)[0]


def free_names(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Return a free name for each of `names`, so that they also differ from each other."""
    lowered, found = {each.lower() for each in taken}, []
    for name in names:
        candidate, number = name, 1
        while candidate.lower() in lowered:
            number += 1
            candidate = f"{name}_{number}"
        lowered.add(candidate.lower())
        found.append(candidate)
    return found


def listing(names: Iterable[object], limit: int = 30) -> str:
    """Quote names for a message."""
    quoted = [repr(str(name)[:60]) for name in names]
    rest = f" and {len(quoted) - limit} more" if len(quoted) > limit else ""
    return ", ".join(quoted[:limit]) + rest or "none"


def _unglued(word: str) -> list[str]:
    match = _GLUED.fullmatch(word)
    return [part for part in match.groups() if part] if match else [word]
