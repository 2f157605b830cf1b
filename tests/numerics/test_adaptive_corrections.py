"""The default interpolation is as good as the better of `volume` and `skewCorrected`, by flux and by gradient."""

import numpy as np
import pytest

from rksymmfoam._mesh import build_mesh
from rksymmfoam._operators import make_shift
from rksymmfoam._operators.regularity import irregular_faces
from studies import meshes
from tests.support.flows import make_stepper

_LEVELS = meshes.graded(0, 0.2, 2)
SMOOTH = {
    "hills": lambda: meshes.hills(64, 40, _LEVELS),
    "o-grid": lambda: meshes.o_grid(64, 30, _LEVELS),
    "pipe": lambda: meshes.butterfly(12, 12, _LEVELS),
}


def half_shaken(points):
    """A box graded towards a wavy floor, whose right half is irregular."""
    i, j = np.rint(points[:, :2] * 40).astype(int).T
    inside = (i > 20) & (i < 40) & (j > 0) & (j < 40)
    points[:, :2] += np.random.default_rng(0).uniform(-0.006, 0.006, (41, 41, 2))[i, j] * inside[:, None]
    x, y = points[:, 0], points[:, 1]
    points[:, 1] = y**1.3 + 0.1 * np.sin(2 * np.pi * x) * (1 - y)
    return points


def errors(mesh, interpolation, k):
    """In each cell, of the gradient of a smooth pressure and of the divergence of a solenoidal velocity."""
    shift, n, (x, y, _) = make_shift(mesh, interpolation), mesh.n_cells, mesh.centre.T
    gradient, outflow, phi = np.zeros((n, 3)), np.zeros(n), np.zeros(mesh.n_faces)
    shift.gradient(np.sin(k * x) / k, gradient)
    u = np.column_stack([y, x, 0 * x])
    phi[mesh.boundary_faces] = np.einsum("ij,ij->i", u[mesh.boundary_slots], mesh.boundary_area)
    shift.flux_and_divergence(u, phi, outflow)
    return np.linalg.norm(gradient - np.outer(np.cos(k * x[:n]), (1, 0, 0)), axis=1), outflow / mesh.volume


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("name", SMOOTH)
def test_the_gradient_at_a_curved_wall_is_that_of_volume(name):
    mesh = build_mesh(SMOOTH[name]())
    wall = np.concatenate([mesh.owner[patch.faces] for patch in mesh.patches if patch.type == "wall"])
    ours, plain, corrected = (
        errors(mesh, kind, 2 * np.pi / 9)[0][wall] for kind in ("adaptive", "volume", "skewCorrected")
    )
    assert rms(ours) <= 1.1 * rms(plain) and ours.max() <= 1.1 * plain.max()
    assert rms(corrected) > 2 * rms(ours)


@pytest.mark.parametrize("source", [lambda: meshes.triangles(0.06), lambda: meshes.tetrahedra(0.2)])
def test_the_flux_on_simplices_is_that_of_skew_corrected(source):
    mesh = build_mesh(source())
    ours, plain, corrected = (
        rms(errors(mesh, kind, 1.0)[1]) for kind in ("adaptive", "volume", "skewCorrected")
    )
    assert ours <= corrected + 0.02 * plain and corrected < 0.5 * plain


def test_kinks_between_blocks_get_a_better_flux_and_keep_their_gradient():
    mesh = build_mesh(SMOOTH["pipe"]())
    inner = ~mesh.beside(np.arange(mesh.n_faces) >= mesh.boundary_faces.start)
    ours, plain = ([rms(x[inner]) for x in errors(mesh, kind, 1.0)] for kind in ("adaptive", "volume"))
    assert ours[0] < 1.25 * plain[0] and ours[1] < 0.33 * plain[1]


def test_each_part_of_a_mixed_mesh_gets_what_suits_it():
    mesh = build_mesh(meshes.moved(meshes.box((40, 40)), half_shaken))
    x, y, _ = mesh.centre[: mesh.n_cells].T
    smooth, rough = x < 0.4, (x > 0.6) & (x < 0.9) & (y > 0.2) & (y < 0.8)
    ours, plain = errors(mesh, "adaptive", 1.0), errors(mesh, "volume", 1.0)
    assert not mesh.beside(irregular_faces(mesh).faces)[smooth].any()
    np.testing.assert_allclose(ours[0][smooth], plain[0][smooth], atol=1e-12)
    assert rms(ours[1][rough]) < 0.1 * rms(plain[1][rough])


def test_a_cylinders_o_grid_needs_neither_correction():
    stepper = make_stepper(SMOOTH["o-grid"](), 0.01)
    assert not stepper.mesh.orthogonal
    assert stepper.shift.skew is None and not stepper.transport.corrected
