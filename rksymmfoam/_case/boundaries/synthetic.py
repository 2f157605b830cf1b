"""`turbulentDFSEMInlet` and `turbulentDigitalFilterInlet`, in the spellings of v1612 to v2412."""

import zlib
from typing import Any

import numpy as np

from ..._boundary import Condition
from ..._boundary.noise import EXPONENTIAL, GAUSSIAN, Noise, eddy_noise, filtered_noise
from ..._boundary.synthetic import SyntheticVelocity, as_matrices, plane_axes
from ..._boundary.timed import Timed, at, derived
from ..._foam.values import numeric_array
from ..._types import Floats
from ..keywords import not_negative, positive
from .common import fixed
from .entry import PatchEntry

# They concern OpenFOAM's own random numbers, mapping and output.
_HARMLESS = (
    "d", "writeEddies", "perturb", "mapMethod", "AMIMethod", "fixSeed", "isFixedSeed", "continuous",
    "isContinuous", "isInsideMesh", "threshold", "box", "randomBox", "interpolateR", "interpolateL",
    "interpolateU", "interpolateUMean",
)  # fmt: skip


def _profile(entry: PatchEntry, key: str, components: int) -> Timed:
    """The entry `key`, or else its file in `boundaryData`."""
    if key in entry.dictionary:
        return entry.varying(key, components)
    return entry.boundary_data(entry.dictionary, key, components, "nearestCell")


def _at_start(entry: PatchEntry, profile: Timed, *shape: int) -> Floats:
    return np.broadcast_to(at(profile, entry.context.start_time), (entry.patch.size, *shape))


def _stresses(entry: PatchEntry, factor: float = 1.0) -> Timed:
    stresses, surface = _profile(entry, "R", 6), entry.surface
    energies = np.linalg.eigvalsh(as_matrices(surface.joined(_at_start(entry, stresses, 6))))
    # Measured profiles are a little off beside walls.
    if energies.min() < -0.01 * energies.max():
        raise entry.error(
            "R",
            f"no fluctuations have these Reynolds stresses, of which one eigenvalue is {energies.min():.3g}; "
            "expected R in the order (xx xy xz yy yz zz)",
        )
    return derived(np.multiply, stresses, factor)


def _plane(entry: PatchEntry) -> tuple[Floats, Floats, int]:
    """The patch's axes, the faces' places along the two in its plane, and its seed."""
    surface = entry.surface
    if np.linalg.norm(surface.integral(surface.normal)) < 0.5 * surface.total_size:
        raise entry.error("type", "synthetic turbulence needs a patch that has faces and is roughly plane")
    entry.dictionary.pass_over(*_HARMLESS)
    axes = plane_axes(surface)
    return axes, surface.centre @ axes[1:].T, zlib.crc32(entry.patch.name.encode())


def eddy_inlet(entry: PatchEntry) -> Condition[Any]:
    entries, surface, (axes, points, seed) = entry.dictionary, entry.surface, _plane(entry)
    unit = positive(entries, "Uref", 1.0)
    mean = derived(np.divide, _profile(entry, "U", 3), unit)
    stresses = _stresses(entry, (not_negative(entries, "scale", 1.0) / unit) ** 2)
    speed = float(surface.integral(_at_start(entry, mean, 3)) @ axes[0]) / surface.total_size
    if speed <= 0:
        raise entry.error(
            "U", "expected the mean velocity U to enter the domain, since it carries the eddies"
        )

    lengths = np.abs(_at_start(entry, _profile(entry, "L", 1))) / positive(entries, "Lref", 1.0)
    largest = not_negative(entries, "kappa", 0.41) * not_negative(entries, "delta")
    cell = np.maximum(np.sqrt(surface.size), 2.0 / np.maximum(surface.nearness, 1e-150))
    sizes = np.maximum(np.minimum(lengths, largest), max(entries.integer("nCellPerEddy", 5), 1) * cell)
    least = surface.communicator.min(float(sizes.min(initial=np.inf)))
    spread = np.sqrt(
        np.abs(np.diag(axes @ as_matrices(surface.integral(_at_start(entry, stresses, 6))) @ axes.T))
    )
    stretch = np.clip(spread[1:] / max(spread[0], 1e-150), 0.25, 4.0)

    def noise(points: Floats, sizes: Floats) -> Noise:
        return eddy_noise(points, sizes, least, stretch, speed, seed)

    start = entry.context.start_time
    return fixed(entry, SyntheticVelocity(surface, mean, stresses, noise, (points, sizes), start))


def _positive_numbers(entry: PatchEntry, key: str, count: int, meaning: str) -> Floats:
    numbers = numeric_array(entry.dictionary.list(key))
    if numbers is None or numbers.shape != (count,) or not (np.isfinite(numbers) & (numbers > 0)).all():
        raise entry.error(key, f"'{key}': expected {count} positive numbers, {meaning}")
    return numbers.astype(float)


def _switch(entry: PatchEntry, *spellings: str) -> bool:
    return entry.dictionary.switch(entry.dictionary.first_key(*spellings) or spellings[0], True)


def filter_inlet(entry: PatchEntry) -> Condition[Any]:
    entries, surface, (axes, points, seed) = entry.dictionary, entry.surface, _plane(entry)
    mean, stresses = _profile(entry, entries.first_key("mean") or "UMean", 3), _stresses(entry)
    scales = _positive_numbers(entry, "L", 9, "(Lxu Lxv Lxw Lyu Lyv Lyw Lzu Lzv Lzw)").reshape(3, 3).T
    # Without a speed, as in recent releases, the first three scales are times already.
    speed = positive(entries, entries.first_key("patchNormalSpeed") or "Ubulk", 1.0)
    scales[:, 0] /= speed if _switch(entry, "isTaylorHypot") else 1.0
    counts = _positive_numbers(entry, entries.first_key("planeDivisions") or "n", 2, "the plane's divisions")
    scales[:, 1:] = np.maximum(scales[:, 1:], np.ptp(surface.joined(points), axis=0) / counts)
    scales = scales[np.abs(axes).argmax(axis=1)]

    variants = ("digitalFilter", "forwardStepwise", "reducedDigitalFilter")
    smooth = [
        entries.word("variant", variants[0], variants) == variants[0],
        not entries.switch("fsm", False),
        _switch(entry, "Gaussian", "isGaussian"),
        entries.word("kernelType", "Gaussian", ("Gaussian", "exponential")) == "Gaussian",
    ]

    def noise(points: Floats) -> Noise:
        return filtered_noise(points, scales, GAUSSIAN if all(smooth) else EXPONENTIAL, seed)

    start, holds_flux = entry.context.start_time, _switch(entry, "correctFlowRate", "isCorrectedFlowRate")
    return fixed(entry, SyntheticVelocity(surface, mean, stresses, noise, (points,), start, holds_flux))
