"""Sets a case up as a run would, and reports on it. Nothing is written."""

import math
import os
import resource
import sys
from contextlib import ExitStack
from typing import TextIO

import numpy as np

from .._case.findings import Findings
from .._errors import CaseError
from .._foam import PolyMesh
from .._mesh.quality import measure_quality
from .._parallel import Communicator
from .log import Log, Tally
from .monitoring import start_monitors
from .options import Options
from .setup import Run, begin, set_up
from .stability import Stability
from .storage import Storage

# By then the solvers hold all that they ever will, and a flow that began at rest has a Courant number.
_TRIAL_STEPS = 3


def check_case(storage: Storage, stream: TextIO, options: Options) -> None:
    """Raises one `CaseError` that lists every problem found."""
    communicator = storage.communicator
    log = Log(stream if communicator.rank == 0 else None)
    # Ranks that went on past different problems would no longer make the same collective calls.
    findings = begin(storage, log, options, keep_going=communicator.size == 1)
    run = set_up(storage, options, findings, lambda mesh: _report_mesh(mesh, communicator, findings))
    if not os.access(storage.case, os.W_OK):
        log.warn("the case's folder cannot be written to, so a run would be refused")
    if run is not None:
        if warning := run.clock.warning():
            log.warn(warning)
        with findings.check(), ExitStack() as resources:
            start_monitors(run, storage, log, resources, dry=True)
    if run is not None and not findings.problems:
        log.settings(findings.settings)
        with findings.check():
            _report_steps(run, log)
            _report_memory(communicator, log)
    if problems := findings.problems:
        listed = "".join(f"\n  {number}. {problem}" for number, problem in enumerate(problems, 1))
        raise CaseError(f"the case has {len(problems)} problem{'s' * (len(problems) > 1)}:{listed}")
    log.note("\nThe case is ready to run. Nothing was written.\n\nEnd\n")


def _report_mesh(mesh: PolyMesh, communicator: Communicator, findings: Findings) -> None:
    quality = measure_quality(mesh, communicator)
    if quality.n_open:
        message = f"{quality.n_open} cells are open: expected each cell's faces to enclose it"
        findings.refuse(CaseError(message, "constant/polyMesh"))
    findings.note(
        f"\nMesh quality, of {communicator.sum(mesh.n_cells)} cells\n"
        f"    volumes             {quality.least_volume:.4g} to {quality.largest_volume:.4g}\n"
        f"    non-orthogonality   mean {quality.mean_non_orthogonality:.1f}, "
        f"max {quality.max_non_orthogonality:.1f} degrees\n"
        f"    inverted cells      {quality.n_inverted}\n"
        f"    open cells          {quality.n_open}\n"
        f"    faces with d.n <= 0 {quality.n_reversed}\n"
    )


def _report_steps(run: Run, log: Log) -> None:
    clock, stepper, stability = run.clock, run.stepper, Stability(run.stepper)
    asked = clock.next_step(stepper.flux_summary.max_courant, stability.adaptive_limit)
    if warning := stability.warning(asked, clock.control.max_courant is not None):
        log.warn(warning, "stability")
    for _ in range(_TRIAL_STEPS):
        clock.advance(min(asked, stability.adaptive_limit(), stability.convective_limit()))
        with np.errstate(all="ignore"):
            step = stepper.advance(clock.dt, clock.time)
        Tally(log).add(step.solves, 0.0)
        stability.check(step, clock.name)
    log.note(f"Stable step of {stepper.method.scheme.name}, after {_TRIAL_STEPS} trial steps in memory")
    for cause, limit in (
        ("diffusion", stability.viscous_limit(afresh=True)),
        ("convection", stability.convective_limit()),
        ("both together", stability.joint_limit()),
    ):
        log.note(f"    {cause:<19} {f'deltaT up to {limit:.3g}' if math.isfinite(limit) else 'no limit'}")
    log.note(f"    Courant number      {asked * stepper.flux_summary.max_courant:.3g} at deltaT {asked:g}")
    if clock.control.max_courant is None and (warning := stability.warning(asked, adaptive=False)):
        log.warn(warning, "stability")


def _report_memory(communicator: Communicator, log: Log) -> None:
    unit = 1 if sys.platform == "darwin" else 1024
    peak = communicator.sum(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    log.note(f"\nMemory needed: about {peak / 1e6:.0f} MB, the peak of this trial")
