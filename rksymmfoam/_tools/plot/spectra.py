"""The spectrum of a force or a probe, with its peak as a Strouhal number."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ..._errors import CaseError
from ..._monitors.tensors import COMPONENT_NAMES
from ..._types import Floats
from .forces import find_forces, force_curves, is_steady, peak_frequency, resampled, settled, strouhal
from .histories import find_probes
from .request import NothingToPlot, Request
from .tables import Table

_LEAST_SAMPLES, _LEAST_PERIODS = 16, 2.5


def draw_spectrum(figure: Figure, request: Request) -> list[str]:
    from scipy.signal import welch

    table, label, values, size = _signal(request)
    kept = settled(table.times, request) & np.isfinite(values)
    times, values = table.times[kept], values[kept]
    if len(times) < _LEAST_SAMPLES:
        raise NothingToPlot(f"{label} has {len(times)} values; expected {_LEAST_SAMPLES} or more", table.path)
    if is_steady(values, size):
        raise NothingToPlot(f"{label} is steady from the time {times[0]:g} on", table.path)
    even, step = resampled(times, values)
    # Three windows that overlap steady the noise, if the record is long enough to spare the resolution.
    peak = peak_frequency(times, values)
    window = len(even) // 2 if peak * np.ptp(times) > 16 else len(even)
    frequencies, density = welch(even, 1 / step, nperseg=window)
    axes = figure.subplots()
    axes.loglog(frequencies[1:], density[1:], linewidth=1)
    axes.set_ylim(bottom=max(density[1:].min(), 1e-14 * density.max()))
    with suppress(CaseError):
        table = table if table.setting("lRef") else find_forces(replace(request, name=None))
    verdict = "No peak; expected a record of three periods or more"
    if peak * np.ptp(times) >= _LEAST_PERIODS:
        verdict = strouhal(peak, table, request)
        axes.axvline(peak, color="C3", linestyle=":")
    axes.set(xlabel="frequency", ylabel=f"power density of {label}", title=verdict.partition(";")[0])
    span = f"From the time {times[0]:g} to {times[-1]:g}, {label} has an r.m.s. of {even.std():.4g} about its mean"
    return [span, verdict]


def _signal(request: Request) -> tuple[Table, str, Floats, float]:
    """By default what swings most: of the forces if there are any, else of the probes. Also the size of its kind."""
    table, curves, problems = None, {}, []
    if request.probe is None:
        try:
            table = find_forces(request)
            curves = force_curves(table)
            named = (table.columns if "Cd" in curves else {}) | curves
            if request.field is not None:
                problems.append(f"the forces have {', '.join(named)}")
                curves = {name: values for name, values in named.items() if name == request.field}
        except NothingToPlot:
            problems.append("there are no forces")
    if table is None or not curves:
        try:
            table, curves = _probe_curves(request)
        except NothingToPlot as missing:
            raise NothingToPlot(", and ".join([*problems, missing.message]), request.case) from None
    late = {name: np.nan_to_num(values[settled(table.times, request)]) for name, values in curves.items()}
    label = max(late, key=lambda name: late[name].std())
    return table, label, curves[label], float(np.abs(list(late.values())).max())


def _probe_curves(request: Request) -> tuple[Table, dict[str, Floats]]:
    """`FIELD` may end in a component."""
    name = request.field
    for length in range(3 if name else 1):
        try:
            table, places, values = find_probes(replace(request, field=name and name[: len(name) - length]))
        except NothingToPlot:
            continue
        if request.probe is not None and request.probe >= len(places):
            raise CaseError(f"there is no probe {request.probe}: expected 0 to {len(places) - 1}", table.path)
        curves = {
            f"{table.path.name}{part} at {place}": values[:, number, k]
            for number, place in enumerate(places)
            for k, part in enumerate(COMPONENT_NAMES.get(values.shape[2], ()))
            if request.probe in (None, number) and (not length or table.path.name + part == name)
        }
        if curves:
            return table, curves
    raise NothingToPlot(f"there are no probes{f' of {name}' * bool(name)}", request.case)
