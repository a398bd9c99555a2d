"""Points with values, as read from a file or a layer."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geotri.arrays import (
    Bounds,
    Extent,
    Flags,
    Floats,
    Offsets,
    Rows,
    as_columns,
    as_floats,
)
from geotri.errors import InputError, count, spell
from geotri.geometry.grid import crs_title
from geotri.geometry.space import Space, space_of
from geotri.log import Log, about
from geotri.options.reading import Missing, Replace
from geotri.options.refusals import accepted_kinds, accepting
from geotri.points.cleaning import Cleaner
from geotri.points.column_names import listing
from geotri.points.flats import NO_FLATS, Flats
from geotri.points.lines import NO_LINES, Lines
from geotri.points.origin import Origin, Origins
from geotri.points.steps import Step, Steps
from geotri.points.units import Units, unit_in
from geotri.threads import in_parallel


class Schema(NamedTuple):
    """All that is known of some points, but for the points themselves. See `Points`."""

    fields: tuple[str, ...]
    crs: str | None
    geographic: bool
    steps: Steps | None = None
    lines: Lines = NO_LINES
    flats: Flats = NO_FLATS
    units: Units = ()

    @property
    def space(self) -> Space:
        """The kind of space that the points lie in."""
        return space_of(self.geographic)

    @property
    def length_unit(self) -> str:
        """The unit in which options and reports give lengths; "" if it is not known."""
        if self.geographic or self.crs is None:
            return self.space.unit.strip()
        from geotri.read.crs import map_unit

        return map_unit(self.crs)

    def length_text(self, length: float, digits: int = 3) -> str:
        """Word a length, such as "46,700 m"."""
        return f"{float(format(length, f'.{digits}g')):,.10g} {self.length_unit}".rstrip()

    @property
    def variables(self) -> dict[str, range]:
        """The places of each variable's fields. Without dates, a field is one of a single step."""
        names, steps = (self.steps.variables, len(self.steps)) if self.steps else (self.fields, 1)
        return {name: range(k * steps, (k + 1) * steps) for k, name in enumerate(names)}

    def unit(self, variable: str) -> str:
        """Return the unit that a variable's input or its name states; "" if neither does."""
        return dict(self.units).get(variable) or unit_in(variable)

    def about(self, field: int) -> AbstractContextManager[None]:
        """Label the messages of a block with a field or a step."""
        return about(self.fields[field], "step" if self.steps else "field", len(self.fields), field)


_UNKNOWN = Origins()
_FOR_EACH_POINT = ("x", "y", "z", "rows", "contours", "faces", "stations")


@dataclass(frozen=True, eq=False)
class Points:
    """Positions and values, with what is known about them. See `from_columns` and `read_points`.

    Attributes
    ----------
    x, y : ndarray
        The coordinates, all finite. For geographic data, longitude and latitude.
    z : ndarray
        The values: shape (n,) for one field, (n, fields) for several. NaN is a gap.
    fields : tuple of str
        The name of each column of `z`.
    crs : str or None
        An authority code such as "EPSG:4326", or WKT; None if unknown.
    geographic : bool
        Whether x and y are degrees.
    rows : ndarray or None
        Each point's row in its source, for reports; None means 1, 2, 3 and so on.
    contours : ndarray or None
        For vertices of contours, the number of each one's line, as `Surface` takes it.
    faces : ndarray or None
        For corners of a TIN's faces, the number of each one's face, as `Surface` takes it.
    notes : tuple of str
        What was skipped or assumed in reading.

    Examples
    --------
    >>> points = geotri.read_points("sample_data/colorado_rain_1990.csv", field="annual")
    >>> points.fields, points.crs
    (('annual',), 'EPSG:4326')
    """

    x: Floats
    y: Floats
    z: Floats
    _: KW_ONLY
    fields: tuple[str, ...] = ("z",)
    crs: str | None = None
    geographic: bool = False
    rows: Rows | None = None
    contours: Rows | None = None
    faces: Rows | None = None
    notes: tuple[str, ...] = ()
    # The engine's own, which may change with any release.
    origins: Origins = _UNKNOWN
    steps: Steps | None = None
    step: Step | None = None  # of the series that they are one field of
    stations: NDArray[np.object_] | None = None  # the name of each point, in a series
    lines: Lines = NO_LINES
    flats: Flats = NO_FLATS
    units: Units = ()

    def __post_init__(self) -> None:
        # The kernels trust these shapes.
        (x, y), z = as_columns(x=self.x, y=self.y), as_floats(self.z, "z")
        if z.shape not in [(len(x), len(self.fields)), *[x.shape] * (len(self.fields) == 1)]:
            raise InputError(
                f"There are {count(len(x), 'point')} and {count(len(self.fields), 'field')}, "
                f"but z has the shape {z.shape}."
            )
        for name in ("rows", "contours", "faces"):
            _require_length(name, getattr(self, name), len(x))
        for name, column in (("x", x), ("y", y), ("z", z)):
            object.__setattr__(self, name, column)

    @classmethod
    def from_columns(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        values: Mapping[str, ArrayLike],
        *,
        crs: object = None,
        geographic: bool | None = None,
        rows: ArrayLike | None = None,
        contours: ArrayLike | None = None,
        faces: ArrayLike | None = None,
        missing: Missing = None,
        replace: Replace = None,
        accept: str | Sequence[str] | None = None,
        source: str = "the input",
        row_name: str = "row",
    ) -> "Points":
        """Make points from columns with gaps, by the rules that `read_points` applies to files.

        NaN, None, masked entries and the `missing` values are gaps. Rows with no position, or
        with no value in any field, are skipped and counted in `notes`.

        Parameters
        ----------
        x, y : array_like
            The coordinates.
        values : mapping of str to array_like
            A column for each field.
        crs : str, int or CRS, optional
            The CRS of the coordinates.
        geographic : bool, optional
            Whether they are degrees. By default from `crs`, which if uncommon needs pyproj.
        rows : array_like, optional
            The number of each row, for messages.
        contours : array_like, optional
            The number of the contour that each row is a vertex of; -1 for a spot height.
        faces : array_like, optional
            The number of the TIN's face that each row is a corner of.
        missing : number, str or a list of them, optional
            The values that mean no data, besides the usual codes; "none" turns those off.
        replace : mapping, optional
            Codes among the values, and the numbers that they stand for, such as ``{-1: 0}``.
        accept : str or a list of them, optional
            The kinds of refusal to overrule.
        source, row_name : str, optional
            What messages call the input, and one of its rows.

        Returns
        -------
        Points

        Examples
        --------
        >>> rain = {"rain": [4, -99, 6]}
        >>> len(geotri.Points.from_columns([0, 9, 0], [0, 0, 9], rain, missing=-99))
        2
        """
        if not values:
            raise InputError("At least one column of values is needed.")
        named = {f"field {name!r}": column for name, column in values.items()}
        xs, ys, *columns = as_columns(x=x, y=y, **named)
        numbers = np.asarray(np.arange(1, len(xs) + 1) if rows is None else rows, np.int64)
        lines = None if contours is None else np.asarray(contours, np.int64)
        _require_length("rows", numbers, len(xs))
        _require_length("contours", lines, len(xs))
        corners = None if faces is None else np.asarray(faces, np.int64)
        _require_length("faces", corners, len(xs))
        if crs is not None and (geographic is None or not isinstance(crs, str)):
            from geotri.read.crs import crs_text, is_geographic

            crs = crs_text(crs)
            geographic = is_geographic(crs) if geographic is None else geographic
        geographic = bool(geographic)
        origin = Origin(source, row_name)
        fields, space, whole = tuple(map(str, values)), space_of(geographic), [(xs, ys, columns)]
        cleaner = Cleaner(fields, space, origin, lambda: whole, missing, replace)
        xs, ys, zs, kept = cleaner.clean(xs, ys, columns, numbers)
        with Log() as log, accepting(accepted_kinds(accept)):
            cleaner.finish()
        return cls(
            xs,
            ys,
            zs,
            fields=cleaner.fields,
            crs=crs,
            geographic=geographic,
            rows=numbers[kept],
            contours=None if lines is None else lines[kept],
            faces=None if corners is None else corners[kept],
            origins=Origins((source,), (row_name,)),
            notes=tuple(log.notes),
        )

    def __repr__(self) -> str:
        steps = f" at {count(len(self.steps), 'step')}" if self.steps else ""
        fields, points = listing(self.schema.variables, 5), count(len(self), "point")
        return f"<Points: {points} of {fields}{steps}, {crs_title(self.crs)}>"

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, kept: Flags | Offsets | slice) -> "Points":
        """Return some of the points, which still know where they came from."""
        own = {name: getattr(self, name) for name in _FOR_EACH_POINT}
        own["rows"] = self.row_numbers
        origins = self.origins
        if origins.of_point is not None:
            origins = origins._replace(of_point=origins.of_point[kept])
        own |= {name: each[kept] for name, each in own.items() if each is not None}
        return replace(self, **own, origins=origins)

    @property
    def row_numbers(self) -> Rows:
        """Each point's row in its source, also where `rows` is None."""
        return np.arange(1, len(self) + 1) if self.rows is None else self.rows

    @property
    def schema(self) -> Schema:
        """The fields, the CRS and all else that does not belong to single points."""
        return Schema(*(getattr(self, name) for name in Schema._fields))

    @property
    def space(self) -> Space:
        """The space in which these points are meshed."""
        return self.schema.space.around(self.x, self.y)

    @property
    def columns(self) -> Floats:
        """The values with shape (n, fields), however many fields there are."""
        return self.z.reshape(len(self), len(self.fields))

    def field(self, place: int) -> "Points":
        """Return the points that have a value in the field at `place`, with that field alone."""
        z = self.columns[:, place]
        step = self.steps.at(place % len(self.steps)) if self.steps else self.step
        alone = replace(self, z=z, fields=(self.fields[place],), step=step, steps=None)
        return alone[~gaps] if (gaps := np.isnan(z)).any() else alone

    def without(self, withheld: Flags) -> "Points":
        """Leave points out. A contour is cut there, or it would give them away."""
        if self.faces is not None:
            raise InputError(
                "The input is a TIN, whose faces need every point, so none can be withheld to "
                f"measure its error. Validate it at separate points, with {spell('check')}."
            )
        if self.contours is None:
            return self[~withheld]
        breaks = withheld | (np.diff(self.contours, prepend=np.nan) != 0)
        return replace(self, contours=np.where(self.contours >= 0, breaks.cumsum(), -1))[~withheld]

    @property
    def bounds(self) -> Bounds:
        """(left, bottom, right, top). `Grid.from_bounds` snaps these to the cell size.

        Longitudes either side of 180° run on past it, as from 179 to 181.
        """
        x = self.space.unwrap(self.x)
        return Extent(map(float, (x.min(), self.y.min(), x.max(), self.y.max())))

    def origin(self, index: int) -> str:
        """Say where a point came from, such as "gauges.csv, line 12".

        Parameters
        ----------
        index : int
            Its place among the points, from 0.

        Returns
        -------
        str

        Examples
        --------
        >>> geotri.Points.from_columns([0, 9], [0, 0], {"z": [1, 2]}, source="wells").origin(1)
        'wells, row 2'
        """
        row = index + 1 if self.rows is None else self.rows[index]
        return self.origins.input(index).of(row) if self.origins.names else f"row {row}"


def joined(chunks: Sequence[Points]) -> Points:
    """Join chunks that share a CRS. A field that some lack is a gap there."""
    if len(chunks) == 1:
        return chunks[0]
    fields = tuple(dict.fromkeys(name for each in chunks for name in each.fields))
    columns = [[getattr(each, name) for each in chunks] for name in ("x", "y", "rows")]
    columns.append([_with_fields(each, fields) for each in chunks])
    x, y, rows, z = in_parallel(np.concatenate, columns)
    return replace(
        chunks[0],
        x=x,
        y=y,
        z=z,
        fields=fields,
        units=tuple(dict(pair for each in chunks for pair in each.units).items()),
        rows=rows,
        contours=_renumbered(chunks, "contours"),
        faces=_renumbered(chunks, "faces"),
        origins=_joined_origins(chunks),
    )


def _with_fields(points: Points, fields: tuple[str, ...]) -> Floats:
    if points.fields == fields:
        return points.z
    z = np.full((len(points), len(fields)), np.nan)
    z[:, [fields.index(name) for name in points.fields]] = points.columns
    return z


def _renumbered(chunks: Sequence[Points], shapes: str) -> Rows | None:
    """Number the contours or faces on from chunk to chunk. The points beside them get -1."""
    if all(getattr(each, shapes) is None for each in chunks):
        return None
    numbers, first = [], 0
    for each in chunks:
        own = np.full(len(each), -1) if getattr(each, shapes) is None else getattr(each, shapes)
        numbers.append(np.where(own < 0, -1, own + first))
        first += own.max(initial=-1) + 1
    return np.concatenate(numbers)


def _joined_origins(chunks: Sequence[Points]) -> Origins:
    """Each chunk is of one input."""
    places = {each: k for k, each in enumerate(dict.fromkeys(c.origins for c in chunks))}
    if len(places) == 1:
        return chunks[0].origins
    numbers = np.array([places[each.origins] for each in chunks], np.int32)
    names, row_names = zip(*((each.names[0], each.row_names[0]) for each in places), strict=True)
    return Origins(names, row_names, numbers.repeat(list(map(len, chunks))))


def _require_length(name: str, column: Rows | None, points: int) -> None:
    if column is not None and np.shape(column) != (points,):
        raise InputError(f"There are {count(points, 'point')}, but {name} has {np.size(column)}.")
