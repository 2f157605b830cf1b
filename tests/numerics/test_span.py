"""Extruded meshes are recognised however they are written, and laid out as `Span` promises."""

import numpy as np
import pytest

from rksymmfoam._mesh import build_mesh
from studies import meshes
from tests.support.spans import EXTRUDED, disguised, rounded


def check_layout(mesh):
    span = mesh.span
    n, widths, exact = span.n_layers, span.widths, span.exact
    n_sides = span.n_plane_faces * n
    sides = np.concatenate([np.arange(n_sides).reshape(-1, n), span.outer_sides])
    across = np.arange(n_sides, mesh.n_internal).reshape(-1, n - 1)
    cells = np.arange(mesh.n_cells).reshape(-1, n)
    assert sorted([*sides.ravel(), *across.ravel(), *span.ends.ravel()]) == list(range(mesh.n_faces))
    assert (mesh.owner[sides] % n == np.arange(n)).all()
    assert (mesh.owner[across] == cells[:, :-1]).all() and (mesh.neighbour[across] == cells[:, 1:]).all()
    assert (mesh.owner[span.ends] == cells.T[[0, -1]]).all()

    wanted = exact[mesh.owner[sides[:, 0]] // n]
    wanted[: span.n_plane_faces] |= exact[mesh.neighbour[:n_sides:n] // n]
    sides, across = sides[wanted], across[exact]
    heights = np.cumsum(widths) - widths / 2
    for values in (
        mesh.area[sides] / widths[:, None],
        mesh.weight[sides] / widths,
        mesh.alpha[sides],
        mesh.face_arms()[sides],
        mesh.volume[cells[exact]] / widths,
        mesh.centre[cells[exact]] - np.outer(heights, span.axis),
    ):
        assert abs(values - values[:, :1]).max() < 1e-11 * abs(values).max()
    base = mesh.volume[cells[exact, :1]] / widths[0]
    np.testing.assert_allclose(mesh.area[across] / base[..., None] - span.axis, 0, atol=1e-10)
    np.testing.assert_allclose(mesh.alpha[across] - widths[:-1] / (widths[:-1] + widths[1:]), 0, atol=1e-10)
    np.testing.assert_allclose(mesh.weight[across], base / np.diff(heights), rtol=1e-10)


def leakage(mesh):
    total = np.zeros((mesh.n_cells, 3))
    np.add.at(total, mesh.owner, mesh.area)
    np.subtract.at(total, mesh.neighbour[: mesh.n_internal], mesh.area[: mesh.n_internal])
    return abs(total).max() / abs(mesh.area).max()


@pytest.mark.parametrize("digits", [None, 6, 10])
@pytest.mark.parametrize("seed", [None, 1, 2])
@pytest.mark.parametrize("name", EXTRUDED)
def test_an_extruded_mesh_is_recognised_in_any_disguise(name, seed, digits):
    make, n_layers, periodic = EXTRUDED[name]
    source = make() if seed is None else disguised(make(), seed)
    source = rounded(source, digits) if digits else source
    mesh, plain = build_mesh(source), build_mesh(source, boxes=False)
    assert (mesh.span.n_layers, mesh.span.periodic) == (n_layers, periodic)
    assert mesh.span.exact.all() and plain.span is None
    check_layout(mesh)
    assert leakage(mesh) < max(1e-13, 2 * leakage(plain))
    volumes = (each.cells_to_case(each.volume) for each in (mesh, plain))
    np.testing.assert_allclose(*volumes, rtol=3000 * 10.0 ** -(digits or 15))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["o-grid", "pipe", "hills", "box", "flat box"])
def test_a_moved_point_spoils_only_the_columns_round_it(name, seed):
    source = meshes.with_a_moved_point(EXTRUDED[name][0](), seed)
    source = disguised(source, seed) if seed else source
    mesh, plain = build_mesh(source), build_mesh(source, boxes=False)
    assert 0 < (~mesh.span.exact).sum() <= 12
    check_layout(mesh)
    for field in ("volume", "centre"):
        ours, true = (each.cells_to_case(getattr(each, field)) for each in (mesh, plain))
        np.testing.assert_allclose(ours, true, rtol=1e-11, atol=1e-13)


def test_other_meshes_have_no_span():
    cube = meshes.box((5, 6, 7))
    sheared = meshes.moved(cube, lambda x: x + 0.1 * np.roll(x, 1, axis=1))
    bent = meshes.moved(cube, lambda x: x + 0.05 * np.sin(np.pi * x).prod(axis=1, keepdims=True))
    for source in (sheared, bent, meshes.polyhedra(0.4), meshes.polygons(0.2)):
        assert build_mesh(source).span is None


def test_rounding_is_not_taken_for_skew_nor_skew_for_rounding():
    cube = meshes.box((9, 8, 7), grading=(1, 5, 1))
    assert build_mesh(rounded(disguised(cube, 1), 6)).orthogonal
    for shear, digits in ((2e-3, 6), (1e-5, 12)):
        sheared = meshes.moved(cube, lambda x, shear=shear: x + shear * np.roll(x, 1, axis=1))
        assert not build_mesh(rounded(disguised(sheared, 1), digits)).aligned.any()
