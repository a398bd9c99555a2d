"""The mesh of an imported TIN, which keeps its faces and its outline."""

from dataclasses import replace

import numpy as np

from geotri import methods
from geotri.arrays import Flags, Floats, Indices
from geotri.errors import InputError, OptionError, count, spell
from geotri.geometry.domain import Domain
from geotri.geometry.mask import Mask
from geotri.geometry.mesh.triangulation import SOFT
from geotri.log import note
from geotri.methods import Method
from geotri.options.declaration import given
from geotri.options.refusals import refuse
from geotri.options.surface import LINED, ModelOptions
from geotri.points.lines import Lines
from geotri.points.points import Points
from geotri.surface.lines.breaklines import BreaklineMesh

_SLIGHT = 0.01  # of the relief; heights that differ by less were rounded
_RESHAPING = (*LINED, "centreline", "duplicates", "extrapolate", "covariates", "transform", "wet")


def require_plain(options: ModelOptions, method: Method) -> None:
    """Refuse all that would change the faces. The default method gives way to them."""
    unwanted = [spell(each.name) for each in given(options) if each.name in _RESHAPING]
    if method not in (methods.Linear(), methods.Auto(), methods.GoodmanSaid()):
        unwanted.append(spell("method", str(method)))
    if unwanted:
        raise OptionError(
            f"The input is a TIN, which keeps its own flat faces, so {unwanted[0]} cannot be used."
        )


def mesh_tin(data: Points) -> tuple[Domain, Floats]:
    """Return a domain of just the faces, each side an edge, and the height of each vertex."""
    faces, space = _whole_faces(data), data.space
    ends = np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    never, none = np.zeros(len(ends), bool), np.empty(0)
    sides = Lines(ends, np.full(len(ends), SOFT, np.uint8), never, never)
    lined = BreaklineMesh.of(none, none, none, sides, space, "mean", refine=False)
    domain = Domain(lined.ordering, replace(lined.mesh, constraint=None), space)
    vertices = lined.ordering.places().reshape(-1, 2)[:, 0].reshape(-1, 3)
    domain.locator.leave_out(~_within(domain, faces[..., :2], vertices))
    if lined.conflict:
        cause = f"The TIN's faces overlap, or stand on edge. {lined.conflict.text}"
        if lined.conflict.share > _SLIGHT:
            remedy = f"They would be averaged: choose one surface with {spell('layer')}."
            refuse("repeats", cause, remedy)
        else:
            note("overlapping faces", f"{cause} They were averaged.")
    kept = count(len(faces), "face")
    note("TIN", f"Kept the TIN's {kept} flat: no {spell('method')} smooths a TIN.")
    return domain, lined.z


def _whole_faces(data: Points) -> Floats:
    """Return the (m, 3, 3) corners of the faces that have three corners and an area."""
    assert data.faces is not None
    if data.contours is not None or (data.faces < 0).any():
        raise InputError("A TIN keeps its own faces, so it cannot be joined with other points.")
    starts = np.flatnonzero(np.diff(data.faces, prepend=-1))
    whole = starts[np.diff(starts, append=len(data.faces)) == 3]
    faces = np.column_stack([data.x, data.y, data.z])[whole[:, None] + np.arange(3)]
    (ax, ay), (bx, by) = (faces[:, 1:, :2] - faces[:, :1, :2]).transpose(1, 2, 0)
    faces = faces[ax * by != ay * bx]
    if not len(faces):
        raise InputError("No face of the TIN has three corners with heights, and an area.")
    if lost := len(starts) - len(faces):
        note("empty faces", f"Left out {count(lost, 'face')} without an area or a height.")
    return faces


def _within(domain: Domain, faces: Floats, vertices: Indices) -> Flags:
    """Tell which triangles lie in a face. Nearly all are one, unless faces overlap."""
    mesh = domain.mesh
    samples, face = domain.locate(*faces.mean(axis=1).T.copy())
    same = (np.sort(mesh.corners[samples.triangle]) == np.sort(vertices[face])).all(axis=1)
    inside = np.zeros(len(mesh.corners), bool)
    inside[samples.triangle[same]] = True
    if len(divided := np.delete(faces, face[same], axis=0)):
        inside[mesh.real] |= Mask(divided, domain.space).contains(*domain.centroids().T)
    return inside
