"""The Taylor-Green vortex: the error in its kinetic energy."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rksymmfoam._types import Floats

from .exhibits import Chart, Curve, Exhibit, Measure, Panel, Table
from .methods import FAMILIES, PEER_STYLE, SCHEMES, THETAS, paper_method, scheme_style, style
from .runs import Result, Run
from .templates import PERIOD, square, vortex

_DT = 0.0015 * PERIOD
_REYNOLDS = {"∞": 0.0, "1000": 1e-3, "100": 1e-2, "10": 0.1}
_AXES = {"xlabel": "t / 2π", "ylabel": "(E − Eₐ) / Eₐ"}
# Table 4 of Komen et al. (2021): the error times 1000 for each count of outer iterations, with θ = 0 and 1.
_PUBLISHED = {1: ("−0.792883", "0.058695"), 3: ("−0.793089", "0.058692"), 5: ("−0.793089", "0.058692")}


def _history(nu: float, result: Result) -> tuple[Floats, Floats]:
    times, energy = result["times"], result["energy"]
    return times / PERIOD, energy / (energy[0] * np.exp(-4 * nu * times)) - 1


def _curve(label: str, run: Run, look: dict[str, Any]) -> Curve:
    return Curve(label, Measure(partial(_history, run.nu), run), look)


def _final_error(run: Run, form: str = ".2e", factor: float = 1.0) -> Measure:
    def text(result: Result) -> str:
        if np.isfinite(result["diverged_at"]):
            return f"blows up in step {round(result['diverged_at'] / run.end * run.steps)}"
        return f"{factor * _history(run.nu, result)[1][-1]:{form}}"

    return Measure(text, run)


@dataclass(frozen=True)
class _Vortex:
    shape: str
    cells: int
    steps: int

    def run(self, reynolds: str, scheme: str, theta: float | str, **changes: Any) -> Run:
        nu, uniform = _REYNOLDS[reynolds], self.shape == "uniform"
        # The smallest distorted cells limit the step of explicit diffusion.
        steps = self.steps * (4 if not uniform and reynolds == "10" and scheme in FAMILIES["explicit"] else 1)
        # Pressure solves cost far more on the distorted mesh, so it gets fewer and looser ones.
        method = paper_method(scheme, theta, self.shape, **{"nInner": 5 if uniform else 2} | changes)
        template, tolerance = vortex(self.shape, self.cells), 1e-10 if uniform else 1e-5
        return Run(template, nu, self.steps * _DT, steps, method, tolerance=tolerance, writes=20)

    def with_defaults(self, reynolds: str) -> Run:
        return replace(self.run(reynolds, "DIRK2", 1), keywords=(), tolerance=1e-8)

    def peer(self, reynolds: str) -> Run:
        return replace(self.run(reynolds, "DIRK2", 1), solver="icoFoam", keywords=(), tolerance=1e-6)

    def by_scheme(self, reynolds: str, name: str) -> Chart:
        panels = []
        for family, schemes in FAMILIES.items():
            curves = [
                _curve(
                    f"{scheme}, θ = {theta}", self.run(reynolds, scheme, theta), scheme_style(scheme, theta)
                )
                for scheme in schemes
                for theta in THETAS
            ]
            panels.append(Panel(family, [*curves, _curve("icoFoam", self.peer(reynolds), PEER_STYLE)]))
        title = f"Taylor-Green vortex at Re = {reynolds}, {self.shape} mesh"
        return Chart(f"vortex-{name}-{self.shape}", title, panels, _AXES, linear_within=1e-5)

    def by_reynolds(self) -> Chart:
        def panel(title: str, *variants: tuple[int, str]) -> Panel:
            curves = [
                _curve(
                    f"Re = {reynolds}" if solid else "_",
                    self.run(reynolds, "Kutta", theta, diffusion=diffusion if nu else "D2"),
                    style(colour, solid) | {"linewidth": 1.4},
                )
                for colour, (reynolds, nu) in enumerate(_REYNOLDS.items())
                for solid, (theta, diffusion) in zip((True, False), variants, strict=True)
            ]
            return Panel(title, curves)

        panels = [
            panel("D2: θ = 1 solid, θ = 0 dashed", (1, "D2"), (0, "D2")),
            panel("θ = 0: D2 solid, D4 dashed", (0, "D2"), (0, "D4")),
            panel("θ = 1: D2 solid, D4 dashed", (1, "D2"), (1, "D4")),
        ]
        title = f"Taylor-Green vortex with Kutta, {self.shape} mesh"
        return Chart(f"vortex-reynolds-{self.shape}", title, panels, _AXES, linear_within=1e-4)

    def scheme_table(self) -> Table:
        rows: list[list[str | Measure]] = [
            [
                f"Re = {reynolds}, θ = {theta}",
                *(_final_error(self.run(reynolds, scheme, theta), ".6f", 1e3) for scheme in SCHEMES),
            ]
            for reynolds in ("∞", "1000")
            for theta in THETAS
        ]
        title = f"Energy error × 10³ of each scheme, {self.shape} mesh"
        return Table(f"schemes-{self.shape}", title, ["", *SCHEMES], rows)

    def diffusion_table(self) -> Table:
        variants = [(theta, diffusion) for theta in THETAS for diffusion in ("D2", "D4")]
        rows = [
            [reynolds, *(_final_error(self.run(reynolds, "Kutta", t, diffusion=d)) for t, d in variants)]
            for reynolds in ("1000", "100", "10")
        ]
        header = ["Re", *(f"θ = {theta}, {diffusion}" for theta, diffusion in variants)]
        return Table(f"diffusion-{self.shape}", f"Energy error with Kutta, {self.shape} mesh", header, rows)


def _outer_table(released: _Vortex) -> Table:
    """The authors' released case has one more cell along each side than the paper says, and Δt = 0.01."""
    steps = round(0.942 * released.steps)
    rows = []
    for outer, published in _PUBLISHED.items():
        row: list[str | Measure] = [str(outer)]
        for theta in (0, 1):
            run = released.run("1000", "DIRK2", theta, nOuter=outer)
            row += [
                _final_error(replace(run, end=steps / 100, steps=steps, writes=1), ".6f", 1e3),
                published[theta],
            ]
        rows.append(row)
    header = ["nOuter", "θ = 0", "paper", "θ = 1", "paper"]
    return Table("outer-iterations", "Energy error × 10³ at Re = 1000 with DIRK2", header, rows)


def _variant_table(uniform: _Vortex, distorted: _Vortex) -> Table:
    def row(reynolds: str, scheme: str, theta: float | str, *, only: Any = None, **changes: Any) -> list[Any]:
        names = (value if isinstance(value, str) else f"{key} {value}" for key, value in changes.items())
        label = ", ".join([f"Re = {reynolds}", scheme, f"θ = {theta}", *names])
        runs = [(case, case.run(reynolds, scheme, theta, **changes)) for case in (uniform, distorted)]
        # The least errors on the distorted mesh need the pressure solved further than its curves do.
        return [
            label,
            *(
                _final_error(replace(run, tolerance=min(run.tolerance, 1e-8))) if only in (None, case) else ""
                for case, run in runs
            ),
        ]

    finer = replace(uniform, cells=2 * uniform.cells).run("1000", "Kutta", 1)
    rows = [
        row("∞", "Kutta", 1, pressureLaplacian="compact"),
        row("∞", "Kutta", 1, pressureLaplacian="compact", interpolation="midPoint", only=distorted),
        row("∞", "Kutta", 1, pressureLaplacian="bounded"),
        row("∞", "Kutta", 1, pressureLaplacian="bounded", interpolation="skewCorrected"),
        row("∞", "Kutta", "dynamic", pressureLaplacian="bounded"),
        row("∞", "Kutta", "extrapolated", only=uniform),
        row("10", "Kutta", 1, diffusion="fourthOrder", only=uniform),
        row("10", "DIRK2", 1, diffusion="symmetricCorrected", nInner=5),
        *(
            [
                f"Re = {reynolds}, the defaults",
                *(_final_error(case.with_defaults(reynolds)) for case in (uniform, distorted)),
            ]
            for reynolds in ("∞", "10")
        ),
        ["Re = 1000, Kutta, θ = 1, twice the cells along each side", _final_error(finer), ""],
        *(
            [
                f"Re = {reynolds}, icoFoam",
                *(_final_error(case.peer(reynolds)) for case in (uniform, distorted)),
            ]
            for reynolds in ("∞", "1000")
        ),
    ]
    return Table("variants", "Energy error of other settings", ["", "uniform", "distorted"], rows)


def _cost_table(*cases: _Vortex) -> Table:
    def ratio(key: str, explicit: Result, implicit: Result) -> str:
        return f"{implicit[key] / explicit[key]:.2f}" if explicit[key] else "too short to tell"

    rows: list[list[str | Measure]] = []
    for case in cases:
        short = replace(case, steps=max(20, case.steps // 4))
        runs = [
            replace(short.run("1000", scheme, 1, nInner=2), tolerance=1e-8, writes=1)
            for scheme in ("Kutta", "DIRK2")
        ]
        ratios = (Measure(partial(ratio, key), *runs) for key in ("solves_per_step", "seconds_per_step"))
        rows.append([case.shape, *ratios])
    header = ["mesh", "pressure solves", "CPU time"]
    return Table("cost", "A step of DIRK2 with nInner 2 over a step of Kutta", header, rows)


def _mesh_chart(cells: int) -> Chart:
    def lines() -> tuple[Floats, Floats]:
        grid = square("distorted", cells, PERIOD).points[: (cells + 1) ** 2].reshape(cells + 1, cells + 1, 3)
        both = np.concatenate([grid, grid.transpose(1, 0, 2)])
        # A NaN ends each line.
        x, y, _ = np.pad(both, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3).T
        return x, y

    curve = Curve("_", Measure(lines), {"color": "black", "linewidth": 0.4})
    return Chart("distorted-mesh", "The distorted mesh", [Panel("", [curve])], {"aspect": "equal"})


def _headline_chart(*cases: _Vortex) -> Chart:
    def kept(result: Result) -> tuple[Floats, Floats]:
        return result["times"], 100 * result["energy"] / result["energy"][0]

    def curves(case: _Vortex) -> list[Curve]:
        runs: dict[str, tuple[Run, dict[str, Any]]] = {
            "rksymmfoam": (case.with_defaults("∞"), {"linewidth": 2}),
            "icoFoam": (case.peer("∞"), PEER_STYLE),
        }
        return [Curve(label, Measure(kept, run), look) for label, (run, look) in runs.items()]

    panels = [Panel(f"{case.shape} mesh", curves(case)) for case in cases]
    axes = {"xlabel": "time", "ylabel": "kinetic energy (% of the start)", "ylim": (84, 101)}
    return Chart("energy", "A vortex with no viscosity should keep its energy", panels, axes)


def exhibits(quick: bool) -> Iterator[Exhibit]:
    cells, steps = (16, 20) if quick else (64, 2000)
    uniform, distorted = (_Vortex(shape, cells, steps) for shape in ("uniform", "distorted"))
    for case in (uniform, distorted):
        yield case.by_scheme("∞", "inviscid")
        yield case.by_scheme("1000", "re1000")
        yield case.scheme_table()
        yield case.by_reynolds()
        yield case.diffusion_table()
    yield _headline_chart(uniform, distorted)
    yield _mesh_chart(cells)
    yield _outer_table(replace(uniform, cells=cells + 1))
    yield _variant_table(uniform, distorted)
    yield _cost_table(uniform, distorted)
