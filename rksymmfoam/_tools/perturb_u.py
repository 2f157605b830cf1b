"""A start for a channel, pipe or duct: the law of the wall, with random eddies that set off turbulence.

The eddies' flux is the circulation of a vector potential round each face, so its divergence is zero to
round-off on any mesh. That of the mean flow is too, if the mesh is extruded along the flow.
"""

from pathlib import Path

import numpy as np

from .._case.findings import Findings
from .._case.transport import read_viscosity
from .._errors import CaseError
from .._foam import CONSTRAINT_TYPES, Dimensions, PolyMesh, read_dictionary, read_file_format, read_polymesh
from .._mesh.geometry import Geometry, compute_geometry
from .._types import Floats
from .time_folders import NewField, replace_fields, start_folders, stored_field

_MODES = 64
# The largest wavenumbers along and across the flow, times the half-width. Long eddies raise streaks.
_ALONG, _ACROSS = 3.0, 7.0


def perturb_u(
    case: Path, bulk: float | None = None, amplitude: float = 0.15, seed: int = 0, time: str | None = None
) -> list[Path]:
    """Replace `U` and `phi` at `time`, by default the earliest, and return their paths.

    `bulk` is the mean speed, by default that of the present `U`. `amplitude` is the eddies' r.m.s. speed
    over it. The flow follows the present mean of `U`, or if that is zero the mesh's longest side.
    """
    format = read_file_format(read_dictionary(case / "system/controlDict", case))
    nu = read_viscosity(case, Findings(print, print))
    mesh = read_polymesh(case / "constant/polyMesh")
    geometry = compute_geometry(mesh)
    source, folder = start_folders(case, time)
    velocity = stored_field(source / "U", case, mesh.n_cells)
    if velocity.class_name != "volVectorField":
        raise CaseError(f"expected a volVectorField, found a {velocity.class_name}", source / "U")
    present = np.average(velocity.values(), axis=0, weights=geometry.volumes)
    axis = int(np.argmax(np.abs(present) if present.any() else np.ptp(mesh.points, axis=0)))
    if bulk is None:
        bulk = float(present[axis])
    if not (bulk and np.isfinite(bulk)):
        raise CaseError("expected a mean velocity: give -Ubar SPEED, or a uniform U", source / "U")
    if not 0 <= amplitude < np.inf:
        raise CaseError(f"expected an amplitude of 0 or more, found {amplitude:g}")
    _check_mesh(mesh, geometry, axis, case)

    flux = _mean_flux(mesh, geometry, axis, bulk, nu)
    eddies = _eddy_flux(mesh, axis, np.random.default_rng(seed))
    speed = np.average(np.sum(_cell_velocity(mesh, geometry, eddies) ** 2, axis=1), weights=geometry.volumes)
    if not speed > 0:
        raise CaseError("the mesh is too coarse for eddies: expected several cells across the flow", case)
    flux += amplitude * abs(bulk) / np.sqrt(speed) * eddies
    velocity.values = lambda: _cell_velocity(mesh, geometry, flux)
    replace_fields({"U": velocity, "phi": _flux_field(mesh, flux)}, source, folder, format)
    return [folder / "U", folder / "phi"]


def _check_mesh(mesh: PolyMesh, geometry: Geometry, axis: int, case: Path) -> None:
    boundary = case / "constant/polyMesh/boundary"
    kinds = {patch.type for patch in mesh.patches if patch.size}
    if "wall" not in kinds or kinds & {"empty", "wedge"}:
        raise CaseError("expected a 3D channel or pipe, with patches of type wall", boundary)
    for patch in mesh.patches:
        areas = np.abs(geometry.face_areas[patch.start : patch.start + patch.size]).sum(axis=0)
        if patch.is_cyclic and areas.sum() > (1 + 1e-4) * areas.max():
            raise CaseError(f"expected the cyclic patch '{patch.name}' to face along x, y or z", boundary)
        if patch.type == "wall" and areas[axis] > 1e-3 * areas.sum():
            message = f"the wall '{patch.name}' lies across the flow: expected a straight duct along"
            raise CaseError(f"{message} {'xyz'[axis]}", boundary)


def _distance_from(mesh: PolyMesh, types: set[str]) -> Floats:
    """Of every point from the nearest point on patches of these types."""
    from scipy.spatial import cKDTree

    starts = mesh.face_starts
    on = [
        mesh.face_points[starts[p.start] : starts[p.start + p.size]] for p in mesh.patches if p.type in types
    ]
    return cKDTree(mesh.points[np.unique(np.concatenate(on))]).query(mesh.points)[0]


def _face_sums(mesh: PolyMesh, corner_values: Floats) -> Floats:
    return np.add.reduceat(corner_values, mesh.face_starts[:-1])


def _reichardt(y_plus: Floats) -> Floats:
    buffer = 1 - np.exp(-y_plus / 11) - y_plus / 11 * np.exp(-y_plus / 3)
    return np.log1p(0.41 * y_plus) / 0.41 + 7.8 * buffer


def _mean_flux(mesh: PolyMesh, geometry: Geometry, axis: int, bulk: float, nu: float) -> Floats:
    corners = _distance_from(mesh, {"wall"})[mesh.face_points]
    y = _face_sums(mesh, corners) / np.diff(mesh.face_starts)
    area, friction = geometry.face_areas[:, axis], abs(bulk) / 20
    for _ in range(8):
        profile = _reichardt(y * friction / max(nu, 1e-12 * abs(bulk) * y.max()))
        friction = np.sqrt(friction * abs(bulk) / np.average(profile, weights=np.abs(area)))
    flux = profile * area
    return flux * bulk / np.average(_cell_velocity(mesh, geometry, flux)[:, axis], weights=geometry.volumes)


def _eddy_flux(mesh: PolyMesh, axis: int, random: np.random.Generator) -> Floats:
    distance = _distance_from(mesh, {patch.type for patch in mesh.patches} - {"cyclic", "cyclicAMI"})
    half_width = max(distance.max(), 1e-300)
    fundamental = 2 * np.pi / np.ptp(mesh.points, axis=0)
    highest = np.where(np.arange(3) == axis, _ALONG, _ACROSS) / half_width
    counts = np.clip(highest // fundamental, 1, 1000).astype(int)
    potential = np.zeros_like(mesh.points)
    for _ in range(_MODES):
        wave = fundamental * random.integers(-counts, counts + 1)
        size = random.normal(size=3) / (1 + half_width * np.linalg.norm(wave))
        potential += np.sin(mesh.points @ wave + random.uniform(0, 2 * np.pi))[:, None] * size
    # It vanishes on the walls with its slope, so that the eddies neither cross them nor slip.
    potential *= ((1 - (1 - distance / half_width) ** 2) ** 2)[:, None]

    here = mesh.face_points
    ahead = np.roll(here, -1)
    ahead[mesh.face_starts[1:] - 1] = here[mesh.face_starts[:-1]]
    along = sum(
        (a[here] + a[ahead]) * (x[ahead] - x[here]) for a, x in zip(potential.T, mesh.points.T, strict=True)
    )
    return 0.5 * _face_sums(mesh, np.asarray(along))


def _cell_velocity(mesh: PolyMesh, geometry: Geometry, flux: Floats) -> Floats:
    """The cell means of the divergence-free velocity that has this flux."""
    total = np.zeros((mesh.n_cells, 3))
    for cells, sign in ((mesh.owner, 1), (mesh.neighbour, -1)):
        arms = geometry.face_centres[: len(cells)] - geometry.cell_centres[cells]
        for a in range(3):
            total[:, a] += sign * np.bincount(cells, flux[: len(cells)] * arms[:, a], mesh.n_cells)
    return total / geometry.volumes[:, None]


def _flux_field(mesh: PolyMesh, flux: Floats) -> NewField:
    boundary = {
        patch.name: {
            "type": patch.type if patch.type in CONSTRAINT_TYPES else "calculated",
            "value": flux[patch.start : patch.start + patch.size],
        }
        for patch in mesh.patches
    }
    dimensions = Dimensions((0, 3, -1, 0, 0, 0, 0))
    internal = flux[: len(mesh.neighbour)]
    return NewField("surfaceScalarField", dimensions, lambda: internal, boundary, {"oriented": "oriented"})
