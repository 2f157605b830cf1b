"""What a script may change between steps. Every method is collective, and a mistake raises on all ranks."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from .._boundary import ScalarBoundary, VelocityBoundary
from .._jit.algebra import combine
from .._mesh import Mesh, Patch, Snapshot
from .._models import Model
from .._monitors.tensors import update_ghosts
from .._types import Floats
from .setup import Run

_FORCE, _TARGET = "steering.force", "steering.target."
_TURBULENT = ("k", "epsilon", "omega", "nuTilda")


class _GivenForce(Model):
    follows_velocity = False

    def __init__(self, n_cells: int) -> None:
        self.frozen_force = self.force = np.zeros((n_cells, 3))

    def add_rate(self, u: Floats, about: Floats, time: float, rate: Floats) -> None:
        cells = rate[: len(self.force)]
        combine(cells, (1.0, cells), (1.0, self.force))

    def save(self, snapshot: Snapshot) -> None:
        snapshot.cells[_FORCE] = self.force


def require(name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        choices = f"expected one of {', '.join(known)}" if known else "the case has none"
        raise KeyError(f"there is no {kind} {name!r}: {choices}")


def find_patch(mesh: Mesh, name: str) -> Patch:
    require(
        name, [patch.name for patch in mesh.patches if not (patch.coupled or patch.type == "empty")], "patch"
    )
    return mesh.patch(name)


class Steering:
    def __init__(self, run: Run) -> None:
        self._run, self._stepper, self._mesh = run, run.stepper, run.stepper.mesh
        boundary = run.stepper.boundary
        self._boundaries: dict[str, VelocityBoundary | ScalarBoundary] = {
            "U": boundary.velocity,
            "p": boundary.pressure,
        }
        self._force: _GivenForce | None = None
        self._targets: dict[tuple[str, str], Floats] = {}

    def _checked(self, values: ArrayLike, shape: tuple[int, ...], subject: str, member: str) -> Floats:
        """One value for all, or one each. Nothing else is broadcast, since that would hide mistakes."""
        problem = None
        try:
            array = np.asarray(values)
        except ValueError:
            array = np.asarray(None)
        if array.dtype.kind not in "biuf":
            problem = "expected real numbers"
        elif array.shape not in (shape, shape[1:]):
            single = "one vector of shape (3,)" if shape[1:] else "one number"
            problem = (
                f"expected {single}, or the shape {shape} with one for each {member}; found {array.shape}"
            )
        elif not np.isfinite(array).all():
            problem = "expected finite numbers"
        communicator = self._mesh.communicator
        if communicator.max(int(problem is not None)):
            raise ValueError(f"{subject}: {next(filter(None, communicator.gather_all(problem)))}")
        if shape[1:] and np.trace(self._mesh.solved) < 2.5:
            array = array @ self._mesh.solved
        return np.broadcast_to(array.astype(float, copy=False), shape)

    def set_field(self, name: str, values: ArrayLike) -> float:
        """Returns the kinetic energy that this adds."""
        stepper, mesh = self._stepper, self._mesh
        require(name, [key for key in self._run.fields if key not in ("nut", "nu")], "solved field")
        field = stepper.pressure.refresh() if name == "p" else self._run.fields[name][0]
        given = self._checked(values, (mesh.n_cells, *field.shape[1:]), f"the field {name}", "cell")
        if name in _TURBULENT and mesh.communicator.min(float(given.min())) <= 0:
            raise ValueError(f"the field {name}: expected numbers above zero")
        cells = given.take(mesh.source_cell, axis=0, mode="clip")
        if name == "U":
            return stepper.replace_velocity(cells)
        field[: mesh.n_cells] = cells
        update_ghosts(mesh, field)
        if name == "p":
            stepper.boundary.pressure.fill(field)
            stepper.flow.p[:] = field
        for model in stepper.models if name in _TURBULENT else ():
            model.restore(Snapshot())
        return 0.0

    def set_patch(self, patch_name: str, name: str, values: ArrayLike) -> None:
        patch = find_patch(self._mesh, patch_name)
        require(name, self._boundaries, "field with patches to set")
        boundary, key = self._boundaries[name], (patch_name, _TARGET + name)
        if key not in self._targets and not self._mesh.communicator.min(
            int(boundary.always_fixed()[patch.boundary].all())
        ):
            kind = self._run.entries[name][patch_name]["type"][0]
            raise ValueError(
                f"{name} is {kind} on the patch {patch_name}: expected a fixedValue, or the like"
            )
        shape = boundary.rule.value[patch.boundary].shape
        target = np.array(self._checked(values, shape, f"{name} on the patch {patch_name}", "face"))
        boundary.steered(patch).target = self._targets[key] = target
        # Whatever reads the written times, a restart too, then finds the values.
        self._run.entries[name][patch_name] = {"type": ("fixedValue",), "value": None}

    def set_force(self, values: ArrayLike) -> None:
        given = self._checked(values, (self._mesh.n_cells, 3), "the force", "cell")
        np.take(given, self._mesh.source_cell, axis=0, out=self._force_field(), mode="clip")

    def _force_field(self) -> Floats:
        if self._force is None:
            self._force = _GivenForce(self._mesh.n_cells)
            self._stepper.add_force(self._force)
        return self._force.force

    def save(self, snapshot: Snapshot) -> None:
        snapshot.patches.update(self._targets)

    def restore(self, snapshot: Snapshot) -> list[str]:
        """Returns lines for the log."""
        for (patch, key), target in snapshot.patches.items():
            if key.startswith(_TARGET):
                self.set_patch(patch, key.removeprefix(_TARGET), target)
        if _FORCE not in snapshot.cells or not self._mesh.communicator.max(int(snapshot.cells[_FORCE].any())):
            return []
        self._force_field()[:] = snapshot.cells[_FORCE]
        return ["The body force that a script has set goes on acting"]
