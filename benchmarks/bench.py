"""One benchmark case, made ready for a fair race: the peer's best solver, and equal continuity errors."""

import json
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rksymmfoam._foam import read_dictionary, read_labels
from studies.openfoam import OpenFoam

from .cases import CASES
from .decomposing import decompose
from .settings import PEER_SOLVERS, edit
from .timing import RKSYMMFOAM, Timing, clear_results, time_run

#: The `RungeKutta` block of each way to run.
VARIANTS: dict[str, dict[str, Any] | None] = {
    "defaults": None,
    "Kutta": {"scheme": "Kutta", "pnPredCoef": 1},
    "compact": {"diffusion": "D2", "interpolation": "volume"},
    **{name: {"pressureSolver": name} for name in ("multigrid", "pyamg", "pyamgAggregation")},
}


@dataclass
class Bench:
    """Makes its folders under `root` when first needed, and keeps them and what it learnt for later runs."""

    name: str
    root: Path
    openfoam: OpenFoam
    scale: float = 1.0
    steps: int | None = None
    ranks: int = 1
    #: Of `decomposePar`.
    method: str = "scotch"

    def __post_init__(self) -> None:
        self.case = CASES[self.name]
        self.steps = self.steps or self.case.steps
        split = f"{self.ranks}ranks" + f"-{self.method}" * (self.ranks > 1)
        self.folder = self.root / f"{self.name}-{self.scale:g}x-{self.steps}steps-{split}"
        self._notes_file = self.folder / "notes.json"
        self.notes: dict[str, Any] = (
            json.loads(self._notes_file.read_text()) if self._notes_file.exists() else {}
        )
        self.peer = self.folder / self.case.peer
        # A run that was killed while it tried solvers has left the case cut short.
        if not self.notes or self.notes.get("solver") == "":
            self.notes = {}
            shutil.rmtree(self.folder, ignore_errors=True)
            if self.ranks > 1:
                self._decompose()
            else:
                self.case.write(self.peer, self.steps, self.scale, self.openfoam)
            owner, neighbour = (
                read_labels(self.peer / "constant/polyMesh" / name) for name in ("owner", "neighbour")
            )
            self._note(cells=int(max(owner.max(), neighbour.max())) + 1)

    def _note(self, **facts: Any) -> None:
        self.notes |= facts
        self._notes_file.write_text(json.dumps(self.notes))

    def _decompose(self) -> None:
        shutil.copytree(replace(self, ranks=1).peer, self.peer)
        clear_results(self.peer)
        decompose(self.peer, self.ranks, self.method, self.openfoam)

    def _set_solvers(self, case: Path, **entries: Any) -> None:
        file = case / "system/fvSolution"
        edit(file, solvers={**read_dictionary(file).subdict("solvers"), **entries})

    def run_peer(self) -> Timing:
        timing = time_run((self.case.peer,), self.peer, self.openfoam.environment, ranks=self.ranks)
        self._note(continuity=timing.continuity)
        return timing

    def choose_peer_solver(self, named: str | None = None) -> None:
        """Take the one named; or else try each on the first third of the run, and keep the fastest."""
        if named:
            self._set_solvers(self.peer, **PEER_SOLVERS[named])
            self._note(solver=named)
        if "solver" in self.notes:
            return
        control = self.peer / "system/controlDict"
        whole, seconds = control.read_text(), {}
        self._note(solver="")
        edit(control, endTime=read_dictionary(control).scalar("endTime") / 3)
        try:
            for name, entries in PEER_SOLVERS.items():
                self._set_solvers(self.peer, **entries)
                log = time_run((self.case.peer,), self.peer, self.openfoam.environment, ranks=self.ranks).log
                seconds[name] = float(log.rpartition("ExecutionTime = ")[2].split()[0])
        finally:
            control.write_text(whole)
        best = min(seconds, key=lambda name: seconds[name])
        self._set_solvers(self.peer, **PEER_SOLVERS[best])
        self._note(solver=best, trials=seconds)

    def folder_of(self, variant: str) -> Path:
        """The peer's files, with a `RungeKutta` block."""
        folder = self.folder / variant
        if not folder.exists():
            shutil.copytree(self.peer, folder)
            edit(folder / "system/fvSolution", RungeKutta=VARIANTS[variant])
        return folder

    def run(self, variant: str, threads: int = 1) -> Timing:
        return time_run(RKSYMMFOAM, self.folder_of(variant), self.openfoam.environment, threads, self.ranks)

    def run_to_peers_continuity(self, variant: str) -> Timing:
        """Run again, with a tighter last solve in each step, until the error is no larger than the peer's."""
        entries = PEER_SOLVERS["GAMG"]
        for _ in range(4):
            timing = self.run(variant)
            excess = timing.continuity / self.notes["continuity"]
            if excess <= 1.0:
                break
            tolerance = self.notes.get(variant, entries["pFinal"]["tolerance"])
            self._note(**{variant: float(f"{0.85 * tolerance / excess:.2g}")})
            final = entries["pFinal"] | {"tolerance": self.notes[variant]}
            self._set_solvers(self.folder_of(variant), pCorr=entries["p"], pCorrFinal=final)
        return timing
