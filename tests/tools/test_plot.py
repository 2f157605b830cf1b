import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from rksymmfoam import Simulation
from rksymmfoam._tools.plot import KINDS, watching
from rksymmfoam._tools.plot.forces import frequency
from rksymmfoam._tools.plot.request import Request
from rksymmfoam._tools.plot.slices import cut_cells
from studies.cases import write_case
from studies.meshes import box, polyhedra, shuffled, tetrahedra
from tests.support.commands import command
from tests.support.monitors import columns
from tests.support.runs import cavity, run, values

FUNCTIONS = {
    "budget": {"type": "energyBudget"},
    "lid": {"type": "forces", "patches": ["ymax"], "rho": "rhoInf", "rhoInf": 1, "CofR": [0, 0, 0]},
    "points": {"type": "probes", "fields": ["U", "p"], "probeLocations": [[0.3, 0.8, 0.05], [5, 5, 5]]},
    "solves": {"type": "solverInfo", "fields": ["U", "p"]},
}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = cavity(tmp_path_factory.mktemp("plot"), functions=FUNCTIONS)
    (folder / "log").write_text(run(folder))
    return folder


def drawn(kind, case, **flags):
    """The curves of each panel by label, and the printed text."""
    figure = Figure()
    text = "\n".join(KINDS[kind](figure, Request(case, **flags)))
    return [{line.get_label(): line.get_ydata() for line in axes.lines} for axes in figure.axes], text


def write_table(case, path, header, rows):
    (case / "postProcessing" / path).parent.mkdir(parents=True)
    (case / "postProcessing" / path).write_text("".join(f"{line}\n" for line in (*header, *rows)))


def test_with_no_kind_every_kind_is_drawn(case):
    assert command("plot", "-case", case).output.count("Wrote") == len(KINDS) - 1
    # Ten steps are too few for a spectrum.
    for kind in KINDS.keys() - {"spectrum"}:
        assert (case / f"postProcessing/plots/{kind}.png").read_bytes().startswith(b"\x89PNG")


def test_residuals_from_the_log_equal_those_of_the_function_object(case, tmp_path):
    (tmp_path / "postProcessing").symlink_to(case / "postProcessing")
    expected = np.loadtxt(case / "postProcessing/solves/0/solverInfo.dat", usecols=(2, 10))
    for source in (case, tmp_path):
        (curves,), _ = drawn("residuals", source)
        assert np.column_stack([curves["Ux"], curves["p"]]) == pytest.approx(expected, rel=1e-5)


def test_the_log_of_icofoam_is_read(openfoam, tmp_path):
    log = openfoam.run("icoFoam", cavity(tmp_path))
    (tmp_path / "log.icoFoam").write_text(log)
    (curves,), _ = drawn("courant", tmp_path, start=0.055)
    assert list(curves["max"]) == [float(x) for x in re.findall(r"max: (\S+)", log)[-5:]]


def test_the_changes_of_energy_add_up(case):
    panels, text = drawn("energy", case)
    energy = columns(case / "postProcessing/budget/0/energyBudget.dat")["energy"]
    assert panels[0]["energy"] == pytest.approx(energy)
    totals = np.array(re.findall(r"[-+]\d\.\d+e\S+", text), float)
    # Four digits are printed.
    assert totals.sum() == pytest.approx(energy[-1], abs=5e-4 * abs(totals).sum())


def test_probes_show_their_cell_and_nothing_outside(case):
    (along, across), _ = drawn("probes", case)
    inside, outside = along.values()
    assert [inside[-1], next(iter(across.values()))[-1]] == pytest.approx(values(case, "0.1", "U")[50, :2])
    assert np.isnan(outside).all()


def test_strouhal_number_across_a_restart_with_uneven_steps(tmp_path):
    times = 10 * np.linspace(0, 1, 2000) ** 1.3
    header = ["# magUInf : 2", "# lRef : 0.1", "# Time Cm Cd Cl"]
    rows = [f"{t} 0 {3 + 0.1 * np.sin(12 * np.pi * t)} {0.2 + np.sin(6 * np.pi * t)}" for t in times]
    write_table(tmp_path, "c/0/forceCoeffs.dat", header, [*rows[:1500], "9.9 0 1e9 1e9"])
    write_table(tmp_path, "c/8/forceCoeffs.dat", header, rows[1400:])
    text = command("plot", "forces", "-case", tmp_path).output
    assert "Strouhal number 0.15;" in text and "from 2.9 to 3.1" in text


def test_forces_of_openfoam_org_are_summed_and_need_scales(tmp_path):
    rows = [
        f"{t} ((1 {np.sin(2 * np.pi * t)} 0) (2 0 0)) ((7 7 7) (7 7 7))" for t in np.arange(0.01, 9, 0.02)
    ]
    write_table(tmp_path, "f/0/forces.dat", ["# Time forces moments"], rows)
    assert re.search(r"Fx: mean 3,(.|\n)*Frequency 1;", drawn("forces", tmp_path)[1])
    assert "Strouhal number 0.25;" in drawn("forces", tmp_path, length=1, speed=4)[1]
    assert "fewer than two" in drawn("forces", tmp_path, start=7.5)[1]


def test_frequency_of_a_noisy_signal():
    times = np.linspace(0, 10, 3000)
    noisy = np.sin(2 * np.pi * 2.37 * times) + np.random.default_rng(0).normal(0, 0.5, len(times))
    assert frequency(times, noisy) == pytest.approx(2.37, rel=0.005)


@pytest.mark.parametrize(
    "make", [lambda: shuffled(box((3, 4, 2), 1.0)), lambda: tetrahedra(0.4), lambda: polyhedra(0.4)]
)
@pytest.mark.parametrize("fraction", [0, 0.37, 0.5, 1])
def test_cut_cells_tile_the_plane(make, fraction):
    mesh = make()
    low, size = mesh.points.min(axis=0), np.ptp(mesh.points, axis=0)
    _, corners = cut_cells(mesh, 2, low[2] + fraction * size[2])
    x, y = corners[..., 0], corners[..., 1]
    area = 0.5 * np.sum(x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1))
    assert abs(area) == pytest.approx(size[0] * size[1], rel=1e-9)


def test_a_slice_colours_each_cell_with_its_value(tmp_path):
    write_case(tmp_path, shuffled(box((3, 4, 2), 1.0)), nu=1, dt=1, end=1, U=lambda x: x)
    figure = Figure()
    KINDS["slice"](figure, Request(tmp_path, field="Uy", normal="x", at=0.1))
    (cells,) = figure.axes[0].collections
    middles = [0.5 * (path.vertices[:, 0].min() + path.vertices[:, 0].max()) for path in cells.get_paths()]
    assert len(middles) == 8 and list(cells.get_array()) == pytest.approx(middles)


def test_a_zoom_keeps_the_cells_in_sight_and_their_range(tmp_path):
    write_case(tmp_path, box((10, 10), 1.0), nu=1, dt=1, end=1, p=lambda x: x[:, 0])
    _, text = drawn("slice", tmp_path, field="p", zoom=(0.21, 0.49, -1, 0.15))
    assert text == "p goes from 0.25 to 0.45 on 6 cells"


def test_the_spectrum_of_a_probe_has_its_peak_and_its_power(tmp_path):
    times = 40 * np.linspace(0, 1, 4000) ** 1.2
    rows = [f"{t} (1 {np.sin(5 * t)} 0) (1 {0.5 * np.sin(2 * np.pi * 1.7 * t)} 0)" for t in times]
    write_table(tmp_path, "w/0/U", ["# Probe 0 (1 0 0)", "# Probe 1 (2 0 0)", "# Time"], rows)
    figure = Figure()
    text = KINDS["spectrum"](figure, Request(tmp_path, field="Uy", probe=1, length=0.2, speed=2))
    assert text[1].startswith("Strouhal number 0.17;")
    frequencies, density = figure.axes[0].lines[0].get_data()
    assert density.sum() * frequencies[0] == pytest.approx(0.125, rel=0.02)
    assert "No peak" in drawn("spectrum", tmp_path, probe=0, start=38.5)[1]
    assert "Uy at (1 0 0)" in drawn("spectrum", tmp_path)[1]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("# a note\n% y  u\n0.2 0.5\n\n0.6\t1.1  # high\n", "1 2"),
        ('\ufeffA title\r\nx,"y",u\r\n0.1,0.2,7\r\n0.3,0.2,0.5\r\n0.3,0.4,\r\n0.3,0.6,1.1\r\n', "y u"),
        ("u;y\n0,5;0,2\n1,1;6E-1\n;\n", "y u"),
    ],
)
def test_a_profile_is_measured_against_reference_data(tmp_path, text, columns):
    """The data lie 0.1 above and below the line `2 y`."""
    write_case(tmp_path, box((5, 5), 1.0), nu=1, dt=1, end=1, U=lambda x: 2 * x[:, [1, 0, 2]])
    (data := tmp_path / r'a, "b" $\c$.csv').write_text(text, newline="")
    flags = ("-line", 0.3, 0.1, 0.05, 0.3, 0.9, 0.05, "-reference", data, "-columns", *columns.split())
    output = command("plot", "profile", "Ux", "-case", tmp_path, *flags, "-output", tmp_path / "a.svg").output
    assert "r.m.s. difference 0.1, largest 0.1, at 2 points" in output
    assert data.name in (tmp_path / "a.svg").read_text()


def test_a_watch_follows_a_run_to_its_end(tmp_path, monkeypatch):
    case = cavity(tmp_path / "<a>", functions=FUNCTIONS)
    simulation, pages = Simulation(case), []

    def go_on(seconds):
        pages.append([path.read_text() for path in case.glob("postProcessing/plots/*.html")])
        simulation.step() if len(pages) < 3 else simulation.close()

    monkeypatch.setattr(watching.time, "sleep", go_on)
    output = command("plot", "forces", "-watch", "-case", case).output
    assert output.count("Waiting") == 1 and output.count("drew forces") == 2
    assert pages[0] == [] and "to 0.01:" in pages[1][0] and "to 0.02:" in pages[2][0]
    assert "&lt;a&gt;" in pages[2][0]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("slice T", 1, "expected U, p"),
        ("slice -time 0.07", 1, "the nearest is 0.1"),
        ("slice -at 9", 1, "cuts no cell"),
        ("probes -name other", 1, "expected budget, lid"),
        ("courant -from 9", 1, "no steps from 9"),
        ("energy -at 1", 2, "-at does not go with energy"),
        ("slice -range 1 0", 2, "the lower first"),
        ("slice -output a.txt", 2, ".png"),
        ("slice -zoom 5 6 0 1", 1, "no cell lies in the region"),
        ("profile -line 5 5 5 6 6 6", 1, "outside the mesh"),
        ("profile -columns 1 2", 2, "goes with -reference"),
        ("spectrum T", 1, "the forces have Fx, Fy, and there are no probes of T"),
        ("spectrum Ux -probe 2", 1, "expected 0 to 1"),
    ],
)
def test_mistakes_are_explained(case, arguments, status, message):
    assert message in command("plot", *arguments.split(), "-case", case, status=status).errors


@pytest.mark.parametrize(
    ("kind", "advice"), [("energy", "type energyBudget"), ("residuals", "rksymmfoam > log")]
)
def test_missing_output_comes_with_advice(tmp_path, kind, advice):
    assert advice in command("plot", kind, "-case", tmp_path, status=1).errors
