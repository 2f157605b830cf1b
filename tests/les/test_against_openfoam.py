"""pisoFoam takes one step, and our model is given the fields that it writes."""

import numpy as np
import pytest

from rksymmfoam._foam import read_field
from studies.meshes import box, moved
from tests.support.ducts import sector
from tests.support.les import channel_mesh, load_model, write_les_case

DT = 0.0005
INNER = {"delta": "cubeRootVol", "cubeRootVolCoeffs": {"deltaCoeff": 1.2}}
K_SOLVER = {"solver": "smoothSolver", "smoother": "symGaussSeidel", "tolerance": 1e-12, "relTol": 0}
SCHEMES = {
    "ddtSchemes": {"default": "Euler"},
    "divSchemes": {"default": ("Gauss", "linear"), "div(phi,k)": ("Gauss", "limitedLinear", 1)},
    "wallDist": {"method": "meshWave"},
}


def one_step(openfoam, folder, model, les=None, **case):
    case = {"dt": DT, "end": DT, **case}
    write_les_case(folder, model, les, schemes=SCHEMES, solvers={"k": K_SOLVER, "kFinal": K_SOLVER}, **case)
    openfoam.run("pisoFoam", folder)
    time = f"{case['dt']:g}"
    return load_model(folder, time)[0], read_field(folder / time / "nut")


def largest_difference(ours, theirs):
    expected = theirs.internal(ours.mesh.n_cells)
    assert expected.max() > 1e-5
    return np.max(np.abs(ours.mesh.cells_to_case(ours.nut) - expected) / (expected + 1e-9 * expected.max()))


def bent(x):
    return x + 0.04 * np.sin(np.pi * x[:, [1]]) * np.sin(2 * np.pi * x[:, [2, 0, 0]])


MESHES = {
    "box": channel_mesh,
    "bent": lambda: moved(channel_mesh(), bent),
    "2D": lambda: box((10, 12), 1.0, periodic="x", thickness=0.3),
}


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("model", ["Smagorinsky", "WALE", "kEqn", "dynamicKEqn"])
def test_eddy_viscosity_agrees_in_every_cell(openfoam, tmp_path, model, mesh):
    flat = (
        {"U": lambda x: np.sin(2 * np.pi * x[:, [1, 0, 0]] + x[:, [1]]) * [1, 1, 0]} if mesh == "2D" else {}
    )
    ours, theirs = one_step(openfoam, tmp_path, model, mesh=MESHES[mesh](), **flat)
    assert largest_difference(ours, theirs) < 1e-5
    wall = ours.mesh.patch("ymin")
    calculated = theirs.patch_entry(wall.source).field("value", wall.size, 1)
    np.testing.assert_allclose(ours.nut[wall.slots], calculated, atol=1e-14)


@pytest.mark.parametrize("delta", ["cubeRootVol", "maxDeltaxyz"])
def test_a_wedge_has_the_width_of_a_plane_mesh(openfoam, tmp_path, delta):
    def velocity(x):
        return np.sin(2 * np.pi * x[:, [1, 0, 0]] + x[:, [1]]) * [1, 1, 0]

    def at_angle(degrees):
        case = {"mesh": sector((8, 8, 1), degrees, "wedge", "cyclic"), "U": velocity}
        return largest_difference(
            *one_step(openfoam, tmp_path / str(degrees), "Smagorinsky", {"delta": delta}, **case)
        )

    # The gradients across the wedge differ by the square of its angle.
    assert at_angle(4) / at_angle(2) == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(
    ("delta", "coefficients", "tolerance"),
    [
        ("maxDeltaxyz", {}, 1e-8),
        ("Prandtl", INNER, 1e-8),
        ("vanDriest", INNER, 1e-8),
        # OpenFOAM's wave stops at changes of 1% in the width.
        ("smooth", {**INNER, "maxDeltaRatio": 1.015}, 0.02),
    ],
)
def test_widths_agree(openfoam, tmp_path, delta, coefficients, tolerance):
    les = {"delta": delta, f"{delta}Coeffs": coefficients, "SmagorinskyCoeffs": {"Ck": 0.07, "Ce": 0.9}}
    ours, theirs = one_step(openfoam, tmp_path, "Smagorinsky", les)
    assert largest_difference(ours, theirs) < tolerance
    assert np.abs(ours.width.delta / (1.2 * np.cbrt(ours.mesh.volume)) - 1).max() > 0.1


@pytest.mark.parametrize(
    ("model", "condition", "tolerance"),
    [
        # OpenFOAM stops iterating at changes of 1% in the friction velocity.
        ("WALE", "nutUSpaldingWallFunction", 0.02),
        ("kEqn", "nutkWallFunction", 1e-8),
        ("Smagorinsky", "nutkWallFunction", 1e-8),
    ],
)
def test_wall_functions_agree(openfoam, tmp_path, model, condition, tolerance):
    ours, theirs = one_step(openfoam, tmp_path, model, nut=condition, k="kqRWallFunction", nu=2e-5)
    for wall in map(ours.mesh.patch, ("ymin", "ymax")):
        expected = theirs.patch_entry(wall.source).field("value", wall.size, 1)
        assert expected.max() > 2e-5
        np.testing.assert_allclose(ours.nut[wall.slots], expected, rtol=tolerance)


def error_in_a_step_of_k(openfoam, case, model, dt):
    """Of the second step: for the first, OpenFOAM's dynamic `nut` keeps the trace of the strain."""
    uniform = box((8, 12, 6), 1.0, periodic="xz")
    ours, _ = one_step(openfoam, case, model, mesh=uniform, dt=dt, end=2 * dt, control={"writeInterval": 1})
    mesh, flow, folder = ours.mesh, ours.flow, case / f"{2 * dt:g}"
    before = mesh.cells_to_case(ours.k)
    flow.u[:] = mesh.cells_from_case(read_field(folder / "U").internal(mesh.n_cells))
    ours.transport.boundary.fill(flow.u)
    phi = read_field(folder / "phi")
    on_patches = [phi.patch_entry(p.source).field("value", p.source.size, 1) for p in mesh.patches]
    flow.phi[:] = mesh.flux_from_case(np.concatenate([phi.internal(mesh.n_internal), *on_patches]))
    ours.end_step(flow, dt)
    expected = read_field(folder / "k").internal(mesh.n_cells)
    error, change = (np.linalg.norm(k - expected) for k in (mesh.cells_to_case(ours.k), before))
    return error / change


@pytest.mark.parametrize("model", ["kEqn", "dynamicKEqn"])
def test_the_step_of_k_is_openfoams(openfoam, tmp_path, model):
    """On a uniform mesh, where central differences and linear interpolation are the same."""
    assert error_in_a_step_of_k(openfoam, tmp_path, model, DT) < 1e-6
