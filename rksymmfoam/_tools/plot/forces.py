"""Forces against time, with the frequency and the Strouhal number of their oscillation."""

import numpy as np
from matplotlib.figure import Figure

from ..._errors import CaseError
from ..._types import Bools, Floats
from ..figures import look_past_start
from .request import Request
from .tables import Table, find_table, named

_COEFFICIENT_FILES = ("coefficient.dat", "forceCoeffs.dat")
# Of the force's size: below this a flow counts as steady.
_LEAST_SWING = 1e-4
_PERIODS_AGREE = 0.25


def find_forces(request: Request) -> Table:
    files = [named(*_COEFFICIENT_FILES), named("force.dat", "forces.dat")]
    return find_table(
        request, files, "there are no forces: add a 'forceCoeffs' or 'forces' function object, and run"
    )


def settled(times: Floats, request: Request) -> Bools:
    return times >= (0.5 * (times[0] + times[-1]) if request.start is None else request.start)


def draw_forces(figure: Figure, request: Request) -> list[str]:
    table = find_forces(request)
    curves, times, kept = force_curves(table), table.times, settled(table.times, request)
    lines = [f"From the time {times[kept][0]:g} to {times[-1]:g}:"]
    panels = figure.subplots(len(curves), sharex=True, squeeze=False).flat
    for axes, (name, values) in zip(panels, curves.items(), strict=True):
        late = values[kept]
        mean = np.average(late, weights=np.gradient(times[kept]) if len(late) > 1 else None)
        lines.append(f"    {name}: mean {mean:.5g}, from {late.min():.5g} to {late.max():.5g}")
        axes.plot(times, values)
        axes.set(ylabel=name)
        look_past_start(axes)
    lines.append(_shedding(times[kept], [values[kept] for values in curves.values()], table, request))
    figure.axes[0].set(title=lines[-1].partition(";")[0])
    figure.axes[-1].set(xlabel="time")
    return lines


def force_curves(table: Table) -> dict[str, Floats]:
    if table.path.name in _COEFFICIENT_FILES:
        return {name: table.column(name) for name in ("Cd", "Cl")}
    width = table.values.shape[1]
    if width < 3 or (table.path.name == "forces.dat" and width % 6):
        raise CaseError("expected the components of forces on each line", table.path)
    # force.dat begins with the total; forces.dat has the parts of the force, and then those of the moment.
    parts = table.values[:, : 3 if table.path.name == "force.dat" else width // 2]
    total = parts.reshape(len(parts), -1, 3).sum(axis=1)
    sizes = np.nan_to_num(np.abs(total)).max(axis=0)
    return {f"F{axis}": total[:, k] for k, axis in enumerate("xyz") if sizes[k] >= 1e-10 * sizes.max()}


def _shedding(times: Floats, curves: list[Floats], table: Table, request: Request) -> str:
    """From the force that swings most: the lift, since the drag swings less and twice as fast."""
    swing = max(curves, key=np.ptp)
    steady = is_steady(swing, np.abs(curves).max())
    found = None if steady else frequency(times, swing)
    if found is None:
        return "No Strouhal number: " + ("the force is steady" if steady else "fewer than two whole periods")
    return strouhal(found, table, request)


def is_steady(values: Floats, size: float) -> bool:
    return not np.ptp(values) > _LEAST_SWING * size


def strouhal(found: float, table: Table, request: Request) -> str:
    length, speed = request.length or table.setting("lRef"), request.speed or table.setting("magUInf")
    if not (length and speed):
        return f"Frequency {found:.4g}; -length and -speed turn it into a Strouhal number"
    scales = f"frequency {found:.4g}, length {length:g}, speed {speed:g}"
    return f"Strouhal number {found * length / speed:.4g}; {scales}"


def frequency(times: Floats, values: Floats) -> float | None:
    """From the upward crossings of the mean if they are regular, and else from the spectrum's peak."""
    signal = values - values.mean()
    before = np.flatnonzero((signal[:-1] < 0) & (signal[1:] >= 0))
    crossings = times[before] - signal[before] * np.diff(times)[before] / np.diff(signal)[before]
    if len(crossings) < 3:
        return None
    periods = np.diff(crossings)
    if np.ptp(periods) <= _PERIODS_AGREE * periods.mean():
        return float(1 / periods.mean())
    return peak_frequency(times, values)


def resampled(times: Floats, values: Floats) -> tuple[Floats, float]:
    """At equal steps and about its mean, and the step."""
    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    signal = np.interp(even, times, values)
    return signal - signal.mean(), float(step)


def peak_frequency(times: Floats, values: Floats) -> float:
    signal, step = resampled(times, values)
    # Padding samples the spectrum finely enough to place its peak.
    size = max(min(32 * len(signal), 1 << 22), len(signal))
    spectrum = np.abs(np.fft.rfft(signal * np.hanning(len(signal)), size))
    frequencies = np.fft.rfftfreq(size, step)
    spectrum[frequencies < 2 / (times[-1] - times[0])] = 0.0
    return float(frequencies[spectrum.argmax()])
