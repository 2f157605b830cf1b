"""Starts a case from the potential flow that meets its boundary conditions."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyamg
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._boundary import Boundary
from .._case.boundaries import read_scalar_conditions, read_velocity_conditions
from .._case.coded.files import read_field
from .._case.context import Context
from .._case.findings import Findings
from .._case.scope import check_patches
from .._errors import CaseError
from .._foam import Dictionary, Dimensions, FieldFile, read_dictionary
from .._mesh import Flow, Mesh, build_mesh
from .._parallel import Communicator
from .._run.fields import check_kind, flux_data, load_field
from .._types import Bools, Floats
from .time_folders import NewField, StartFields, start_time


def potential_flow(
    case: Path, write_flux: bool = False, write_pressure: bool = False, warn: Callable[[str], None] = print
) -> list[Path]:
    """Replace `U` at the start time. A `phi` that is there is replaced too, since it would be stale."""
    fields = StartFields(case, start_time(case))
    check_patches(fields.mesh, Findings(warn, warn))
    mesh = build_mesh(fields.mesh, Communicator())
    solution = read_dictionary(case / "system/fvSolution", case)
    boundary = _started_boundary(fields, mesh, solution, warn)
    faces, rule = mesh.boundary_faces, boundary.velocity.rule
    given, has_pressure = rule.flux_fixed > 0.499, boundary.pressure.may_be_fixed()
    is_open = ~given & (has_pressure if (has_pressure & ~given).any() else True)
    flux: Floats = np.zeros(mesh.n_faces)
    flux[faces] = given * np.einsum("ij,ij->i", rule.value, mesh.boundary_area)

    correctors = solution.subdict("potentialFlow", {}).integer("nNonOrthogonalCorrectors", 0)
    flux = _potential_flux(mesh, flux, is_open, 0 if mesh.orthogonal else min(correctors, 100))
    u = _cell_velocity(mesh, flux)
    fields.edit("U").values = lambda: mesh.cells_to_case(u)
    if write_flux or fields.has("phi"):
        data = flux_data(flux, mesh)
        fields.changed["phi"] = NewField(
            data.class_name, Dimensions(data.dimensions), lambda: data.internal, data.boundary, data.extra
        )
    if write_pressure:
        # Bernoulli's constant is taken at the outlets.
        energy = 0.5 * np.square(u).sum(axis=1)
        heads = (boundary.pressure.rule.value + energy[mesh.owner[faces]])[is_open]
        fields.edit("p").values = lambda: mesh.cells_to_case((heads.mean() if len(heads) else 0.0) - energy)
    return fields.write()


def _started_boundary(
    fields: StartFields, mesh: Mesh, solution: Dictionary, warn: Callable[[str], None]
) -> Boundary:
    case = fields.case

    def read(name: str) -> FieldFile:
        check_kind(name, file := read_field(fields.path(name), case))
        return file

    context = Context(
        folder=case,
        control=read_dictionary(case / "system/controlDict", case),
        solution=solution,
        source_mesh=fields.mesh,
        mesh=mesh,
        nu=0.0,
        start_time=fields.time,
        read_field=read,
        read_cell_set=lambda _: np.zeros(0, int),
        note=lambda _: None,
        warn=warn,
    )
    u, p = read("U"), read("p")
    boundary = Boundary(mesh, read_velocity_conditions(u, context), read_scalar_conditions(p, context))
    flow = Flow(mesh, load_field(u, mesh), load_field(p, mesh), np.zeros(mesh.n_faces), fields.time)
    flow.phi[mesh.boundary_faces] = np.einsum("ij,ij->i", flow.u[mesh.boundary_slots], mesh.boundary_area)
    boundary.start(flow)
    return boundary


def _cell_sums(mesh: Mesh, inner_sign: float) -> sparse.csr_matrix:
    """Sums over each cell's faces; those that point into it count by `inner_sign`."""
    faces, inner = np.arange(mesh.n_faces), slice(mesh.n_internal)
    signs = np.append(np.ones(mesh.n_faces), np.full(mesh.n_internal, inner_sign))
    places = (np.append(mesh.owner, mesh.neighbour[inner]), np.append(faces, faces[inner]))
    return sparse.csr_matrix((signs, places), (mesh.n_cells, mesh.n_faces))


def _potential_flux(mesh: Mesh, given: Floats, is_open: Bools, correctors: int) -> Floats:
    """`given` plus the flux of `∇Φ`, which crosses only the boundary faces that are open. There `Φ = 0`."""
    n, inside = mesh.n_cells, np.arange(mesh.boundary_faces.start)
    passes = np.append(np.ones(len(inside), bool), is_open)
    beyond = np.append(mesh.neighbour[: mesh.n_internal], mesh.halo.source_cells)
    shape, divergence = (mesh.n_faces, n), _cell_sums(mesh, -1.0)
    near = sparse.csr_matrix((1.0 * passes, (np.arange(mesh.n_faces), mesh.owner)), shape)
    rise = sparse.csr_matrix((np.ones(len(inside)), (inside, beyond)), shape) - near
    matrix = -divergence @ sparse.diags(mesh.weight) @ rise

    # A region with no opening gets its level from its first cell.
    _, region = connected_components(matrix)
    sealed = np.bincount(region, divergence @ (passes & (np.arange(mesh.n_faces) >= len(inside)))) == 0
    if np.abs(np.bincount(region, divergence @ given)[sealed]).sum() > 1e-5 * np.abs(given).sum():
        raise CaseError("inflow and outflow differ, and there is no outlet: expected one with a fixed p")
    ties = np.zeros(n)
    ties[np.unique(region, return_index=True)[1][sealed]] = mesh.weight.mean()
    solver = pyamg.ruge_stuben_solver((matrix + sparse.diags(ties)).tocsr())

    inner = slice(mesh.n_internal)
    # The halves of a coupled pair must keep one flux, so only inner faces are corrected.
    spans = mesh.centre[mesh.neighbour[inner]] - mesh.centre[mesh.owner[inner]]
    skew = mesh.area[inner] - mesh.weight[inner, None] * spans
    potential, known = np.zeros(n), given.copy()
    for _ in range(max(correctors, 0) + 1):
        potential = solver.solve(divergence @ known, potential, 1e-11, 500, accel="cg")
        flux = known + mesh.weight * (rise @ potential)
        steps = mesh.alpha * (rise @ potential + given / np.maximum(mesh.weight, 1e-300))
        slope = divergence @ (mesh.area * (potential[mesh.owner] + steps)[:, None]) / mesh.volume[:, None]
        on_faces = slope[mesh.owner[inner]] + mesh.alpha[inner, None] * (rise @ slope)[inner]
        known[inner] = np.einsum("ij,ij->i", skew, on_faces)
    return flux


def _cell_velocity(mesh: Mesh, flux: Floats) -> Floats:
    """The velocity that fits the flux of a cell's faces best."""
    sums = _cell_sums(mesh, 1.0)
    normals = mesh.area / np.maximum(np.linalg.norm(mesh.area, axis=1), 1e-300)[:, None]
    moments = np.stack([sums @ (normals * mesh.area[:, [axis]]) for axis in range(3)], axis=1)
    moments += np.trace(moments, axis1=1, axis2=2)[:, None, None] * (np.eye(3) - mesh.solved)
    return np.linalg.solve(moments, (sums @ (normals * flux[:, None]))[..., None])[..., 0] @ mesh.solved
