"""Small cases whose boundary conditions and sources are written as a user would write them."""

import numpy as np

from rksymmfoam import Simulation
from rksymmfoam._blockmesh import build_block_mesh
from rksymmfoam._foam import parse_dictionary, read_field
from studies.cases import write_case
from studies.meshes import box

SCHEMES = ("Kutta", "DIRK2")
OPEN = {"xmin": "patch", "xmax": "patch"}
FIXED_P = "p {type fixedValue; value uniform 0;}"
OUTLET = "U {type zeroGradient;}" + FIXED_P
INLET = "U {type fixedValue; value uniform (1 0 0);}"
SLIP = "U {type slip;}"


def duct(cells=(12, 8), lengths=(2.0, 1.0), **options):
    return box(cells, lengths, types=OPEN, **options)


def write(folder, mesh, patches=None, *, scheme="DIRK2", files=None, nu=0.1, dt=0.01, end=1.0, **options):
    """`patches` holds each patch's conditions as text, and `files` the text of further files."""
    boundary = {name: parse_dictionary(text) for name, text in (patches or {}).items()}
    method = {"scheme": scheme, **options.pop("runge_kutta", {})}
    write_case(folder, mesh, nu=nu, dt=dt, end=end, boundary=boundary, runge_kutta=method, **options)
    for name, text in (files or {}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def solve(folder, *arguments, **options):
    """The simulation of `write`'s case, run to its end."""
    return finish(write(folder, *arguments, **options))


def finish(case, **options):
    with Simulation(case, **options) as simulation:
        simulation.run()
    return simulation


def on_patch(simulation, field, name):
    flow = simulation._stepper.flow
    patch = flow.mesh.patch(name)
    if field == "phi":
        return flow.phi[patch.faces].copy()
    return {"U": flow.u, "p": flow.p, "centre": flow.mesh.centre}[field][patch.slots].copy()


def pimple_foam(openfoam, case, end):
    """Runs OpenFOAM on the case. Returns its `U` of the time `end`, which is moved out of a run's way."""
    with open(case / "system/fvSolution", "a") as solution:
        solution.write("PIMPLE {$PISO; nOuterCorrectors 2;}\n")
    openfoam.run("pimpleFoam", case)
    folder = (case / f"{end:g}").rename(case / "theirs")
    return read_field(folder / "U")


def difference(ours, theirs):
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


def assert_converging(coarse, fine):
    """Two solvers' differences before and after the cells and the step are halved.

    They tend to zero only if the solvers solve the same problem. A gap of another meaning would stay as it is.
    Singular corners can hold the order at one, and the test allows half of that.
    """
    assert np.log2(coarse / fine) > 0.5, (coarse, fine)


def along_x(values):
    return np.outer(values, (1, 0, 0))


def sector(cells, degrees, sides, ends, inner=1.0, outer=2.0, length=1.0):
    """Part of an annulus about the x axis; `cells` are counted along the axis, the radius and the angle."""
    half = np.radians(degrees) / 2
    corners = [(0, inner), (length, inner), (length, outer), (0, outer)]
    points = [f"({x} {r * np.cos(a):.17g} {r * np.sin(a):.17g})" for a in (-half, half) for x, r in corners]
    arcs = [f"arc {k} {k + 4} ({x} {r} 0)" for k, (x, r) in enumerate(corners) if cells[2] > 1]
    four, five = (4, 5) if inner else (0, 1)

    def pair(kind, first, second, first_face, second_face):
        link = "neighbourPatch {};" if kind.startswith("cyclic") else ""
        return (
            f"{first} {{type {kind}; {link.format(second)} faces (({first_face}));}}"
            f"{second} {{type {kind}; {link.format(first)} faces (({second_face}));}}"
        )

    text = f"""
        vertices ({" ".join(points)}); edges ({" ".join(arcs)});
        blocks (hex (0 1 2 3 {four} {five} 6 7) ({" ".join(map(str, cells))}) simpleGrading (1 1 1));
        boundary (
            inner {{type {"wall" if inner else "empty"}; faces ((0 1 {five} {four}));}}
            outer {{type wall; faces ((3 7 6 2));}}
            {pair(sides, "back", "front", "0 3 2 1", f"{four} {five} 6 7")}
            {pair(ends, "xmin", "xmax", f"0 {four} 7 3", f"1 2 6 {five}")}
        );"""
    return build_block_mesh(parse_dictionary(text))
