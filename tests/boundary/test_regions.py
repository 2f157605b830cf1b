"""Each region of a mesh flows as it would on its own."""

import numpy as np
import pytest

from rksymmfoam import CaseError, Simulation
from rksymmfoam._blockmesh import build_block_mesh
from rksymmfoam._foam import parse_dictionary
from rksymmfoam._mesh import build_mesh
from rksymmfoam._mesh.regions import find_regions
from studies.meshes import box, shuffled
from tests.support.ducts import INLET, SCHEMES, finish, write
from tests.support.parallel import assert_same_fields, decompose, run_parallel, run_serial_copy

#: Each channel's lower and upper wall.
WALLS = {"a": (0, 1), "b": (2, 2.5), "c": (3, 3.7)}
FREE = "U {type zeroGradient;}"
ENDS = {
    "closed": (INLET, FREE),
    "open": (INLET, FREE + "p {type fixedValue; value uniform 50;}"),
    "cavity": ("U {type fixedValue; value uniform (0 1 0);}", "U {type noSlip;}"),
    "sealed": (INLET, "U {type noSlip;}"),
}


def channels(names, cells="(16 8 1)"):
    points, blocks, patches = [], [], []
    for k, name in enumerate(names):
        (low, high), v = WALLS[name], 8 * k + np.arange(8)
        points += [f"({x} {y} {z})" for z in (0, 0.1) for x, y in ((0, low), (2, low), (2, high), (0, high))]
        blocks.append(f"hex ({' '.join(map(str, v))}) {cells} simpleGrading (2 1 1)")
        sides = {"in": [(0, 4, 7, 3)], "out": [(1, 2, 6, 5)], "walls": [(0, 1, 5, 4), (3, 7, 6, 2)]}
        for side, faces in sides.items():
            listed = " ".join(f"({' '.join(map(str, v[list(face)]))})" for face in faces)
            patches.append(
                f"{side}_{name} {{type {'wall' if side == 'walls' else 'patch'}; faces ({listed});}}"
            )
    text = f"vertices ({' '.join(points)}); blocks ({' '.join(blocks)}); boundary ({' '.join(patches)});"
    return build_block_mesh(parse_dictionary(text))


def case(folder, kinds, **options):
    patches = {
        f"{side}_{name}": text
        for name, kind in kinds.items()
        for side, text in zip(("in", "out"), ENDS[kind], strict=True)
    }
    settings = {"nu": 0.02, "dt": 0.01, "end": 0.05, "tolerance": 1e-12, "piso": {"pRefValue": 3}, **options}
    return write(folder, channels(kinds), patches, **settings)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("first", ["closed", "open"])
def test_each_region_has_its_own_balance_and_level(tmp_path, scheme, first):
    kinds = {"a": first, "b": "closed", "c": "cavity"}
    # The dynamic predictor is one number for the whole mesh.
    options = {"scheme": scheme, "runge_kutta": {"pnPredCoef": 1}}
    whole = finish(case(tmp_path / "whole", kinds, **options))
    for k, (name, kind) in enumerate(kinds.items()):
        alone, cells = finish(case(tmp_path / name, {name: kind}, **options)), slice(128 * k, 128 * k + 128)
        np.testing.assert_allclose(whole.field("U")[cells], alone.field("U"), atol=1e-7)
        expected = alone.field("p")
        if name != "a":
            # The reference cell is in the first region, so the others have the reference value as their mean.
            widths = np.tile(2 ** np.linspace(0, 1, 16), 8)
            expected = expected - np.average(expected, weights=widths) + 3
        np.testing.assert_allclose(whole.field("p")[cells], expected, atol=1e-6)


def test_a_sealed_region_is_refused_by_name(tmp_path):
    with pytest.raises(
        CaseError, match=r"2 regions .* 128 cells around \(\S+ 2.25 0.05\) is sealed: 0.05 .* in_b;"
    ):
        Simulation(case(tmp_path, {"a": "open", "b": "sealed"}))


def test_regions_are_found_however_cells_are_numbered():
    mesh = build_mesh(shuffled(channels("abc", "(3 2 1)")))
    regions = find_regions(mesh)
    pairs = set(zip(regions.of_cell, np.digitize(mesh.centre[:18, 1], (1.5, 2.7)), strict=True))
    assert regions.count == len(pairs) == 3 and list(regions.of_cell[regions.anchor]) == [0, 1, 2]
    assert find_regions(build_mesh(shuffled(box((4, 3), periodic="x")), boxes=False)) is None


def test_regions_that_span_ranks(tmp_path, mpi, openfoam):
    folder = case(tmp_path / "case", {"a": "closed", "b": "open", "c": "cavity"}, tolerance=1e-13)
    serial = run_serial_copy(folder)
    run_parallel(decompose(openfoam, folder, (3, 1, 1)), 3)
    openfoam.run("reconstructPar", folder)
    assert_same_fields(folder, serial, "0.05")
