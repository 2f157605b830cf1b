"""What a comparison comes to, in plain words."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..._errors import CaseError
from ..._foam import find_file
from ..results import Results
from .differences import Comparison
from .energy import EnergyGauge, Loss
from .trials import NUDGE

# Two distances count as alike within this factor, and a nudge as amplified beyond the second.
_ALIKE, _AMPLIFIED = 2.0, 3.0
# Unrelated states of one flow lie at nearly the same distance, however they are paired.
_ALIKE_WHEN_UNRELATED = 1.3
_MOST_TIMES = 200


def _percent(fraction: float) -> str:
    if 0 < fraction < 1e-6:
        return "under 0.0001%"
    return f"{float(f'{100 * fraction:.2g}'):g}%"


def _final_gap(comparison: Comparison) -> float | None:
    last = comparison.times[-1].fields
    return last["U"].relative_l2 if "U" in last else None


def on_speed(comparison: Comparison, a: str, b: str) -> str:
    ours, theirs = (case.wall_seconds for case in comparison.cases)
    if not (ours and theirs):
        return "Speed: unknown, since it needs both logs, of runs that took a second or more."
    faster, slower = (a, b) if ours <= theirs else (b, a)
    ratio = max(ours, theirs) / min(ours, theirs)
    start = " Runs this short are mostly start-up." * (min(ours, theirs) < 5)
    if ratio < 1.05:
        return f"Speed: {a} and {b} took the same time.{start}"
    return f"Speed: {faster} was {ratio:.1f} times as fast as {slower}.{start}"


def on_distance(comparison: Comparison) -> str:
    last = comparison.times[-1]
    names = [name for name in ("U", "p", "UMean", "UPrime2Mean") if name in last.fields] or last.fields
    gaps = ", ".join(f"{name} by {_percent(last.fields[name].relative_l2)}" for name in names)
    return f"Distance: at the time {last.time:g} they differ in {gaps or 'no field that both have'}."


def on_energy(name: str, loss: Loss, duration: float) -> str:
    if abs(loss.numerical) < loss.uncertainty:
        return f"{name}'s numerics took less than {_share(2 * loss.uncertainty, loss, duration)}"
    verb = "took" if loss.numerical >= 0 else "added"
    return f"{name}'s numerics {verb} {_share(abs(loss.numerical), loss, duration)}"


def _share(rate: float, loss: Loss, duration: float) -> str:
    of_flow = f"{_percent(rate * duration / loss.energy if loss.energy else 0.0)} of the flow's energy"
    return of_flow + (f" ({_percent(rate / loss.physical)} of what viscosity took)" if loss.physical else "")


def on_stored_energy(label: str, case: Path) -> str:
    """A first field with no flux was made by no solver, and an impulsive start would count as numerics."""
    times = {time: folder for time, folder in Results(case).times.items() if find_file(folder / "phi")}
    if len(times) < 3:
        return f"{label} has too few stored times to tell"
    kept = list(times)[:: math.ceil(len(times) / _MOST_TIMES)]
    names = [times[time].name for time in kept]
    try:
        loss = EnergyGauge(case, names[0]).loss(case, names)
    except CaseError as error:
        return f"{label} cannot be measured ({error.message.rstrip('.')})"
    if loss.uncertainty > max(abs(loss.numerical), 0.1 * loss.physical):
        return f"{label}'s stored times are too far apart to tell"
    return on_energy(label, loss, kept[-1] - kept[0])


def own_spread(case: Path, time: float) -> float | None:
    """How far the velocity at `time` lies from the same run's in its second half, relative to its size."""
    results = Results(case)
    first, weights = min(results.times), results.geometry.volumes
    earlier = [t for t in results.times if 0.5 * (first + time) <= t < time and t > first][:3]
    with suppress(CaseError):
        now, *others = (results.field(t, "U").internal(len(weights)) for t in (time, *earlier))
        if others and (size := weights @ np.square(now).sum(axis=1)):
            return math.sqrt(np.mean([weights @ np.square(now - u).sum(axis=1) for u in others]) / size)
    return None


def on_chaos(comparison: Comparison, spread: float | None, nudged: float | None) -> str:
    """`spread` stands for the distance of unrelated states, and `nudged` is what a nudge grew or shrank to."""
    gap = _final_gap(comparison)
    if gap is None or not math.isfinite(gap):
        return "Chaos: not judged, since that needs a finite U among the compared fields."
    if not gap:
        return "Chaos: the velocities are the same."
    within = spread is not None and gap <= _ALIKE_WHEN_UNRELATED * spread
    changes = f"the flow changes by {_percent(spread or 0.0)} between its own late times"
    if nudged is None:
        if spread is None:
            return "Chaos: too few times are stored to tell whether the flow alone would cause this."
        if within:
            return f"Chaos: {changes}, so if it is chaotic, that explains the difference. -against tests whether it is."
        return f"Chaos: they differ by more than chaos would make them, since {changes}."
    trial = f"a nudge of {_percent(NUDGE)} to the start ends as {_percent(nudged)}"
    if gap <= _ALIKE * nudged:
        return f"Chaos: they differ by no more than the flow would by itself: {trial}."
    if nudged < _AMPLIFIED * NUDGE:
        return f"Chaos: none in this run, so the difference is the solvers' own: {trial}."
    if within:
        return f"Chaos: it can explain the difference: {trial}, and {changes}. Compare averages."
    return f"Chaos: the flow amplifies errors, but they differ by more than that explains: {trial}."


def judge_finished(comparison: Comparison, a: Path, b: Path) -> None:
    energy = "; ".join(on_stored_energy(label, case) for label, case in (("A", a), ("B", b)))
    comparison.verdict = [
        on_speed(comparison, "A", "B"),
        on_distance(comparison),
        f"Energy: {energy}.",
        on_chaos(comparison, own_spread(a, comparison.times[-1].time), None),
    ]
