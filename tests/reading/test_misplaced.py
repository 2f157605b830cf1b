"""What is misspelt or misplaced outside the tables of types is reported too."""

from dataclasses import replace

import pytest

from rksymmfoam._case.boundaries import read_velocity_conditions
from rksymmfoam._case.sources import read_sources
from rksymmfoam._foam import parse_dictionary
from rksymmfoam._mesh import build_mesh
from rksymmfoam._mesh.wall_distance import WallDistance
from studies.meshes import box
from tests.support.reading import context, field
from tests.support.runs import cavity, run, set_control


def test_in_control_dict(tmp_path):
    set_control(cavity(tmp_path, end=0.01), adjustTimestep="yes", myOwnNumber=3)
    log = run(tmp_path)
    assert "'adjustTimestep' is not used (did you mean 'adjustTimeStep'?)" in log and "myOwn" not in log


def test_a_keyword_that_a_macro_uses_is_no_misspelling():
    layout = parse_dictionary("convertToMetres 0.1; scales 2; x $scales;")
    assert layout.first_key("convertToMeters", "scale") is None
    assert [problem.message for problem in layout.misspellings()] == [
        "'convertToMetres' is not used (did you mean 'convertToMeters'?)"
    ]


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("system/fvModels", "a {type meanVelocityForce;}", "expected its entries in constant/fvModels"),
        ("constant/porousZones", "0()", "is not read"),
        ("constant/fvOptions", "type meanVelocityForce; Ubar (1 0 0);", "this is no source"),
    ],
)
def test_a_source_in_the_wrong_place(tmp_path, name, text, said):
    made, warnings = context(tmp_path, {name: text})
    assert read_sources(made) == [] and len(warnings) == 1 and said in warnings[0]


def test_a_misspelt_patch_that_a_pattern_covers(tmp_path):
    made, warnings = context(tmp_path)
    read_velocity_conditions(field("type noSlip;} ymaax {type slip;} elsewhere {type slip;", 3), made)
    assert warnings == ["field, line 2: the mesh has no patch 'ymaax' (did you mean 'ymax'?)"]


def test_a_mapped_wall_is_a_wall():
    source = box((2, 4), periodic="x")
    patches = [replace(p, type="mappedWall", groups=()) if p.name == "ymax" else p for p in source.patches]
    distance = WallDistance(build_mesh(replace(source, patches=tuple(patches)))).distance
    assert sorted(distance) == pytest.approx([0.125] * 4 + [0.375] * 4)
