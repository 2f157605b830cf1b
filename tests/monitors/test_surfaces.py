"""Surfaces against exact shapes, read back by VTK."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rksymmfoam._foam import read_list
from rksymmfoam._monitors.surfaces.cutting import cut_mesh
from studies.cases import OUTLET, write_case
from studies.meshes import box, moved
from tests.support.commands import command
from tests.support.monitors import add_functions, bent, duct_case, numbers, read_surface, run_case
from tests.support.runs import set_control

MESH = moved(box((4, 5, 3), grading=1.5), bent)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans())
def test_a_cut_of_any_function_is_closed_and_faces_one_way(seed, through_points):
    """With the boundary below it, so every edge is walked once in each direction."""
    heights = np.random.default_rng(seed).normal(size=len(MESH.points))
    heights = np.round(heights) if through_points else heights
    heights[(np.abs(MESH.points - 0.5) > 0.499).any(axis=1)] = -1.0
    polygons = cut_mesh(MESH, heights, heights > 0).polygons
    loops = np.split(polygons.corners, polygons.starts[1:-1])
    edges = [edge for loop in loops for edge in zip(loop, np.roll(loop, -1), strict=True)]
    assert sorted(edges) == sorted((b, a) for a, b in edges)
    areas, centres = polygons.areas_and_centres()
    assert np.vdot(areas, centres) < 0


def test_an_iso_surface_converges_to_a_sphere(tmp_path):
    text = """speed { type mag; field U; result r; }
        area { type surfaceFieldValue; regionType sampledSurface; operation areaNormalIntegrate; fields (U);
            writeArea yes; sampledSurfaceDict { type isoSurface; isoField r; isoValue 0.3; } }"""
    errors = []
    for n in (10, 20):
        mesh = box((n, n, n))
        free = {patch.name: OUTLET for patch in mesh.patches}
        case = write_case(tmp_path / str(n), mesh, nu=1, dt=1, end=1, U=lambda x: x - 0.5, boundary=free)
        command("-case", add_functions(case, text), "-postProcess")
        _, area, outflow = numbers(case / "postProcessing/area/0/surfaceFieldValue.dat")[0]
        errors.append(abs(area / (4 * np.pi * 0.3**2) - 1))
        assert outflow == pytest.approx(0.3 * area, rel=1 / n)
    assert 1.7 < np.log2(errors[0] / errors[1]) < 2.3


@pytest.mark.parametrize(
    ("plane", "area"),
    [
        ("point (0 0 0.5); normal (0 0 1);", 1),
        ("point (0 0 0); normal (0 0 1);", 1),
        ("point (0 0 1); normal (0 0 1);", 1),
        (
            "planeType embeddedPoints; embeddedPointsDict { point1 (1 0 0); point2 (0 1 0); point3 (0 0 1); }",
            0.75**0.5,
        ),
        ("planeType planeEquation; planeEquationDict { a 1; b 1; c 0; d -1; }", 2**0.5),
        ("pointAndNormalDict { basePoint (0 0.3 0); normalVector (0 2 0); } bounds (0 0 0) (0.5 1 1);", 0.5),
        ("point (0.3 0 0); normal (1 0 0); offsets (0 0.1 5);", 2),
    ],
)
def test_planes_have_their_area_even_along_faces_and_edges(tmp_path, plane, area):
    text = f"a {{ type surfaces; fields (p); surfaces (b {{ type cuttingPlane; {plane} }}); }}"
    case = write_case(tmp_path, box((4, 4, 4)), nu=1, dt=1, end=1)
    assert "Warning" not in run_case(add_functions(case, text))
    assert read_surface(case / "postProcessing/a/1/b.vtp")["area"].sum() == pytest.approx(area)


@pytest.mark.parametrize("legacy", ["yes", "no"])
@pytest.mark.parametrize("form", ["ascii", "binary"])
def test_vtk_reads_each_form_and_names_stay_text(tmp_path, legacy, form):
    name = "a, <b> & $c"
    text = f"""odd {{ type scale; field U; scale 2; result "{name}"; }}
        mean {{ type fieldAverage; prime2Mean yes; fields (U); }}
        a {{ type surfaces; fields (U "a,.*" UPrime2Mean); formatOptions {{ vtk {{ legacy {legacy}; format {form}; }} }}
            surfaces {{ lid {{ type patch; patches (ymax); }} none {{ type isoSurface; isoField p; isoValue 1e9; }}
                cut {{ type plane; point (0 0 0.4); normal (0 0 1); interpolate yes; }} }} }}"""
    case = duct_case(tmp_path, text.replace("$", "\\$"), steps=2)
    assert "Warning" not in run_case(case)
    lid, none, cut = (
        read_surface(*case.glob(f"postProcessing/a/0.04/{n}.vt?")) for n in ("lid", "none", "cut")
    )
    np.testing.assert_allclose(lid["U"], [(2, 0, 0.5)] * 24)
    (odd,) = (key for key in cut if key.startswith("a, <b> & ") and key.endswith("$c"))
    np.testing.assert_allclose(cut[odd], 2 * cut["U"])
    assert len(cut["U"]) == 7 * 6
    assert cut["UPrime2Mean"].shape[1] == 6
    assert len(none["area"]) == 0


def test_the_series_goes_on_after_a_restart(tmp_path):
    case = duct_case(tmp_path, "#includeFunc surfaces", steps=2)
    (case / "system/surfaces").write_text(
        """#includeEtc "caseDicts/postProcessing/visualization/surfaces.cfg"
        fields (p);
        surfaces (up { $cuttingPlane; pointAndNormalDict { basePoint (0 0.5 0); normalVector $y; } });"""
    )
    assert "Warning" not in run_case(case)
    set_control(case, endTime=0.08)
    run_case(case)
    files = json.loads((case / "postProcessing/surfaces/up.vtp.series").read_text())["files"]
    assert files == [{"name": f"{time}/up.vtp", "time": time} for time in (0.04, 0.08)]
    np.testing.assert_allclose(
        read_surface(case / "postProcessing/surfaces/0.08/up.vtp")["points"][:, 1], 0.5
    )


def test_the_templates_and_files_of_openfoam_org(tmp_path):
    case = duct_case(tmp_path, "", steps=1)
    (case / "system/functions").write_text(
        """#includeFunc cutPlaneSurface(name=a, point=(0 0 0.4), normal=(0 0 1), fields=(p U))
        #includeFunc isoSurface(name=b, isoField=p, isoValue=0.1, U)
        #includeFunc patchSurface(name=c, patch=ymax, surfaceFormat=raw, p, U)
        #includeFunc patchSurface(name=d, patch=xmin, surfaceFormat=boundaryData, interpolate=no, U)"""
    )
    assert "Warning" not in run_case(case)
    files = case / "postProcessing"
    assert len(read_surface(files / "a/0.02/cutPlane.vtk")["p"]) == 42
    assert len(read_surface(files / "b/0.02/isoSurface.vtk")["U"]) > 0
    assert numbers(files / "c/0.02/patch.xy").shape == (35, 7)
    assert np.array(read_list(files / "d/patch/0.02/U")).tolist() == [[1, 0.1, 0]] * 20
    assert np.shape(read_list(files / "d/patch/points")) == (20, 3)


def test_values_near_a_wall_are_exact_for_a_linear_field(tmp_path):
    text = """a { type surfaces; fields (U);
        surfaces (b { type patchInternalField; patches (ymin); distance 0.2; interpolate yes; }); }"""
    mesh = box((4, 4, 4), periodic="xz")
    case = write_case(tmp_path, mesh, nu=1, dt=1, end=1, U=lambda x: x[:, 1:2] * (3, 0, 1))
    command("-case", add_functions(case, text), "-postProcess")
    np.testing.assert_allclose(
        read_surface(case / "postProcessing/a/0/b.vtp")["U"], [(0.6, 0, 0.2)] * 25, 1e-6
    )


def test_a_surface_that_cannot_work_leaves_the_others(tmp_path):
    text = """a { type surfaces; fields (p); surfaces (
        good { type patch; patches (ymin); } mesh { type meshedSurface; surface "a.stl"; }
        far { type plane; point (0 0 9); normal (0 0 1); } iso { type isoSurface; isoField T; isoValue 1; }); }"""
    log = run_case(duct_case(tmp_path, text, steps=1))
    assert log.count("Warning") == log.count("is left out") == 3
    assert [path.name for path in tmp_path.glob("postProcessing/a/0.02/*")] == ["good.vtp"]
