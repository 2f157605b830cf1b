"""Averages a channel flow over the planes parallel to its walls, and puts the profiles in wall units."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._case.coded.files import read_field
from .._case.findings import Findings
from .._case.transport import read_viscosity
from .._errors import CaseError
from .._foam import Dictionary, PolyMesh, PolyPatch, find_file, read_dictionary, read_polymesh
from .._mesh.geometry import compute_geometry
from .._types import Floats
from .time_folders import time_folders

# Where each component of a tensor lies among the six of a symmetric one.
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
# Cells are in one layer if their heights differ by less than this fraction of the thinnest wall cell's.
_SAME_HEIGHT = 0.02


@dataclass(frozen=True)
class Profiles:
    """From the wall outwards. Velocities are in wall units; `u` is along the flow and `v` off the wall."""

    y: Floats
    y_plus: Floats
    mean: Floats
    #: Of `u`, `v` and `w`.
    rms: Floats
    uv: Floats
    u_tau: float
    re_tau: float
    #: In the case's own units.
    bulk: float
    #: The folders that were read, and what was read from them.
    folders: tuple[Path, ...]
    source: str


class _Layers:
    """The layers of cells, counted from the wall at which the profiles start."""

    def __init__(self, case: Path, mesh: PolyMesh) -> None:
        found = find_file(case / "constant/postChannelDict") or find_file(case / "system/postChannelDict")
        settings = read_dictionary(found, case) if found else Dictionary(file=str(case / "constant/polyMesh"))
        geometry = compute_geometry(mesh)
        self.mesh, self.volumes = mesh, geometry.volumes
        walls = [patch for patch in mesh.patches if patch.type == "wall" and patch.size]
        names = settings.words("patches", [patch.name for patch in walls[:1]])
        named = [patch for patch in walls if patch.name in names]
        if not named or len(named) < len(set(names)):
            choices = ", ".join(patch.name for patch in walls) or "there are none"
            raise settings.error("patches", f"expected the patches of type wall of a channel: {choices}")
        first = named[0].start
        normal = "xyz"[np.argmax(np.abs(geometry.face_areas[first]))]
        self.axis = axis = "xyz".index(settings.word("component", normal, choices=("x", "y", "z")))
        self.sign = -np.sign(geometry.face_areas[first, axis])
        origin = geometry.face_centres[first, axis]
        heights = self.sign * (geometry.cell_centres[:, axis] - origin)
        self.height = float(np.ptp(mesh.points[:, axis]))

        order, lowest = np.argsort(heights), heights.min()
        self.layer = np.empty(mesh.n_cells, int)
        self.layer[order] = np.cumsum(np.diff(heights[order], prepend=lowest) > _SAME_HEIGHT * lowest)
        if not lowest > 0 or np.ptp(np.bincount(self.layer)):
            expected = f"expected flat, equal layers of cells along {'xyz'[axis]}"
            raise settings.error("component", f"{expected}, starting at '{named[0].name}'")
        self.weights = np.bincount(self.layer, self.volumes)
        self.y = self.mean(heights)

        #: For each wall patch and side, its faces that lie there.
        self.sides: list[list[tuple[PolyPatch, Floats]]] = [[], []]
        for patch in walls:
            areas = -self.sign * geometry.face_areas[patch.start : patch.start + patch.size, axis]
            for side, outward in zip(self.sides, (areas, -areas), strict=True):
                if outward.max() > 1e-6 * np.abs(geometry.face_areas[first, axis]):
                    side.append((patch, np.maximum(outward, 0)))
        mirrored = np.allclose(self.y, self.height - self.y[::-1], rtol=0.01, atol=0) and bool(self.sides[1])
        self.symmetric = settings.switch("symmetric", mirrored)
        if self.symmetric and not mirrored:
            raise settings.error("symmetric", "expected two walls with a mesh that is symmetric between them")

    def mean(self, values: Floats) -> Floats:
        columns = values.reshape(len(values), -1).T
        sums = np.stack([np.bincount(self.layer, self.volumes * column) for column in columns], axis=1)
        return (sums / self.weights[:, None]).reshape(-1, *values.shape[1:])


def _wall_values(folder: Path, names: tuple[str, ...], mesh: PolyMesh, width: int) -> dict[str, Floats]:
    """The first of the fields `names` that exists, on each wall; zero if there is none, or no slip."""
    path = next((folder / name for name in names if find_file(folder / name)), None)
    field = path and read_field(path)
    values: dict[str, Floats] = {}
    for patch in (patch for patch in mesh.patches if patch.type == "wall"):
        values[patch.name] = np.zeros((patch.size, width))
        entry = field and field.patch_entry(patch)
        if field and entry and entry.word("type") == "zeroGradient":
            cells = mesh.owner[patch.start : patch.start + patch.size]
            values[patch.name] += field.internal(mesh.n_cells)[cells].reshape(-1, width)
        elif entry and "value" in entry:
            values[patch.name] += entry.field("value", patch.size, width).reshape(-1, width)
    return values


def _moments(folder: Path, averaged: bool, layers: _Layers, nu: float) -> tuple[Floats, Floats, Floats]:
    """Each layer's means of `u` and `u ⊗ u`, and the mean shear on each side."""
    mesh, name = layers.mesh, "UMean" if averaged else "U"
    u = read_field(folder / name).dictionary.field("internalField", mesh.n_cells, 3)
    second = u[:, :, None] * u[:, None, :]
    if averaged:
        variance = read_field(folder / "UPrime2Mean").dictionary.field("internalField", mesh.n_cells, 6)
        second += variance[:, _SYMMETRIC]
    wall_u = _wall_values(folder, (name,), mesh, 3)
    nut = _wall_values(folder, ("nutMean", "nut") if averaged else ("nut",), mesh, 1)
    shear = np.zeros((2, 3))
    for total, side, y in zip(shear, layers.sides, (layers.y[0], layers.height - layers.y[-1]), strict=True):
        for patch, areas in side:
            slip = u[mesh.owner[patch.start : patch.start + patch.size]] - wall_u[patch.name]
            total += areas @ ((nu + nut[patch.name]) * slip) / (y * sum(part.sum() for _, part in side))
    return layers.mean(u), layers.mean(second), shear


def _choose_folders(case: Path, start: float | None, end: float | None) -> tuple[list[Path], bool]:
    times = {time: path for time, path in time_folders(case).items() if end is None or time <= end}
    averaged = [path for path in times.values() if all(find_file(path / n) for n in ("UMean", "UPrime2Mean"))]
    if averaged and start is None:
        return averaged[-1:], True
    times = {time: path for time, path in times.items() if find_file(path / "U")}
    if start is None and times:
        start = (min(times) + max(times)) / 2
    if chosen := [path for time, path in times.items() if start is None or time >= start]:
        return chosen, False
    raise CaseError(
        "expected a time folder with U, or with UMean and UPrime2Mean, in the range of times", case
    )


def channel_profiles(case: Path, start: float | None = None, end: float | None = None) -> Profiles:
    """From the latest `fieldAverage` output up to `end`; given a `start`, or with none, from snapshots of `U`.

    Snapshots are by default those of the second half of the run.
    """
    nu = read_viscosity(case, Findings(print, print))
    layers = _Layers(case, read_polymesh(case / "constant/polyMesh"))
    folders, averaged = _choose_folders(case, start, end)
    samples = [_moments(folder, averaged, layers, nu) for folder in folders]
    mean, second, shear = (np.mean(part, axis=0) for part in zip(*samples, strict=True))
    covariance = second - mean[:, :, None] * mean[:, None, :]

    normal = layers.sign * np.eye(3)[layers.axis]
    shear = shear.mean(axis=0) if layers.symmetric else shear[0]
    shear -= normal * (shear @ normal)
    stress = float(np.linalg.norm(shear))
    if not (nu > 0 and stress > 0):
        raise CaseError(
            "the wall has no shear, so there are no wall units: expected a viscous flow", folders[-1]
        )
    along = np.sign(shear) * (np.arange(3) == np.argmax(np.abs(shear)))
    frame = np.stack([along, normal, np.cross(along, normal)])
    covariance = frame @ covariance @ frame.T
    y, u, variances, uv = layers.y, mean @ along, np.einsum("ijj->ij", covariance), covariance[:, 0, 1]
    bulk = float(np.average(u, weights=layers.weights))
    if layers.symmetric:
        half = (len(y) + 1) // 2
        y, u, variances = y[:half], (u + u[::-1])[:half] / 2, (variances + variances[::-1])[:half] / 2
        uv = (uv - uv[::-1])[:half] / 2
    u_tau = stress**0.5
    names = f"{folders[0].name} to {folders[-1].name}"
    return Profiles(
        y=y,
        y_plus=y * u_tau / nu,
        mean=u / u_tau,
        rms=np.sqrt(np.maximum(variances, 0)) / u_tau,
        uv=uv / stress,
        u_tau=u_tau,
        re_tau=u_tau * layers.height / (2 if layers.sides[1] else 1) / nu,
        bulk=bulk,
        folders=tuple(folders),
        source=f"fieldAverage at time {folders[0].name}"
        if averaged
        else f"{len(folders)} snapshots, times {names}",
    )


def write_profiles(profiles: Profiles, path: Path) -> None:
    header = (
        f"From {profiles.source}\n"
        f"u_tau {profiles.u_tau:.8g}  Re_tau {profiles.re_tau:.8g}  bulk velocity {profiles.bulk:.8g}\n"
        "y  y+  U+  urms+  vrms+  wrms+  uv+"
    )
    table = np.column_stack([profiles.y, profiles.y_plus, profiles.mean, profiles.rms, profiles.uv])
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, table, "%.8e", header=header)
