"""Applies the conditions of all patches to fields and to the flux."""

import math
from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple

import numpy as np

from .._errors import CaseError
from .._jit import indices, inline, kernel, signed, unsigned
from .._jit.vectors import dot, load, store
from .._mesh import Flow, Mesh, Patch, Snapshot
from .._mesh.regions import find_regions
from .._types import Bools, Floats, Ints
from .regional import RegionalBalance
from .rules import Condition, Rule, ScalarRule, VelocityRule
from .steered import Steered

# Prescribed fluxes may differ by this fraction of `Σ |u| A`, which covers values written with six digits.
_ALLOWED_IMBALANCE = 1e-5


class _Faces(NamedTuple):
    owner: Ints
    normal: Floats
    size: Floats
    distance: Floats
    first_slot: int


def _boundary_faces(mesh: Mesh) -> _Faces:
    area, weight = mesh.boundary_area, mesh.weight[mesh.boundary_faces]
    size = np.linalg.norm(area, axis=1)
    normal = area / np.where(size > 0, size, 1.0)[:, None]
    distance = size / np.where(size > 0, weight, 1.0)
    return _Faces(mesh.owner[mesh.boundary_faces], normal, size, distance, mesh.boundary_slots.start)


@inline
def _fixed_part(vector: Floats, normal: Floats, rule: VelocityRule, b: int) -> Floats:
    normal_excess = rule.normal_fixed[b] - rule.tangent_fixed[b]
    return rule.tangent_fixed[b] * vector + normal_excess * dot(normal, vector) * normal


@kernel
def _fill_velocity(faces: _Faces, rule: VelocityRule, u: Floats, given: float) -> None:
    for b in indices(0, len(faces.owner)):
        value = given * load(rule.value, b)
        if rule.normal_fixed[b] < 1.0 or rule.tangent_fixed[b] < 1.0:
            free = load(u, faces.owner[b]) + given * faces.distance[b] * load(rule.gradient, b)
            value = free + _fixed_part(value - free, load(faces.normal, b), rule, b)
        store(u, faces.first_slot + signed(b), value)


@kernel
def _keep_fixed_part(faces: _Faces, rule: VelocityRule, vectors: Floats) -> None:
    for b in indices(0, len(faces.owner)):
        store(vectors, b, _fixed_part(load(vectors, b), load(faces.normal, b), rule, b))


@kernel
def _boundary_flux(
    faces: _Faces, rule: VelocityRule, pressure_fixed: Floats, u: Floats, phi: Floats
) -> tuple[float, ...]:
    """Also returns the net flux, the outflow and the area that are free, and the prescribed `Σ |u| A`."""
    net = free_outflow = free_area = scale = 0.0
    for b in indices(0, len(faces.owner)):
        fixed, normal = rule.flux_fixed[b], load(faces.normal, b)
        if fixed < 1.0 or rule.switches[b]:
            # A blended condition leaves the flux to the pressure, as far as that is fixed.
            fixed = min(fixed, 1.0 - pressure_fixed[b])
        velocity = fixed * load(rule.value, b)
        scale += faces.size[b] * math.sqrt(dot(velocity, velocity))
        if fixed < 1.0:
            velocity += (1.0 - fixed) * load(u, faces.owner[b])
            free_outflow += faces.size[b] * max(dot(normal, velocity), 0.0)
            free_area += faces.size[b]
        phi[b] = faces.size[b] * dot(normal, velocity)
        net += phi[b]
    return net, free_outflow, free_area, scale


@kernel
def _fill_scalar(
    faces: _Faces, rule: ScalarRule, x: Floats, given: float, base: Floats, based: float
) -> None:
    for b in indices(0, len(faces.owner)):
        i, slot = faces.owner[b], unsigned(faces.first_slot) + b
        free = x[i] + based * base[i] + given * faces.distance[b] * rule.gradient[b]
        x[slot] = free + rule.fixed[b] * (given * rule.value[b] - free) - based * base[slot]


class _FieldBoundary(Generic[Rule]):
    """The conditions of one field. A patch with none has a zero gradient."""

    def __init__(self, mesh: Mesh, name: str, conditions: Sequence[Condition[Rule]], rule: Rule) -> None:
        self.mesh, self.name = mesh, name
        self.rule: Rule = rule
        self.faces = _boundary_faces(mesh)
        self._patches: list[tuple[Condition[Rule], Rule]] = [
            (condition, type(rule)(*(part[condition.patch.boundary] for part in rule)))  # type: ignore[arg-type]
            for condition in conditions
        ]
        self.changes = any(condition.changes or condition.follows_flow for condition in conditions)
        self.follows_flow = any(condition.follows_flow for condition in conditions)

    def start(self, flow: Flow) -> None:
        for condition, rule in self._patches:
            self._set(condition, rule, flow, flow.time)

    def begin_step(self, flow: Flow, dt: float) -> None:
        for condition, _ in self._patches:
            condition.begin_step(flow, dt)

    def update(self, flow: Flow, time: float, *, followers_only: bool = False) -> None:
        for condition, rule in self._patches:
            if condition.follows_flow or (condition.changes and not followers_only):
                self._set(condition, rule, flow, time)

    def steered(self, patch: Patch) -> Steered[Rule]:
        """The patch's condition, which is replaced if it is not yet one that a script steers."""
        number = next(k for k, (condition, _) in enumerate(self._patches) if condition.patch is patch)
        condition, rule = self._patches[number]
        if not isinstance(condition, Steered):
            condition, self.changes = Steered(patch, rule.value), True
            self._patches[number] = condition, rule
        return condition

    def _set(self, condition: Condition[Rule], rule: Rule, flow: Flow, time: float) -> None:
        condition.update(rule, flow, time)

    def _state(self, field: Floats) -> Iterator[tuple[tuple[str, str], Floats]]:
        for condition, rule in self._patches:
            if condition.changes or condition.follows_flow:
                parts = {"slots": field[condition.patch.slots], **rule._asdict()}
                del parts["switches"]
                yield from (
                    ((condition.patch.name, f"{self.name}.{key}"), part) for key, part in parts.items()
                )

    def save(self, field: Floats, snapshot: Snapshot) -> None:
        snapshot.patches.update(self._state(field))
        for condition, _ in self._patches:
            condition.save(snapshot)

    def restore(self, field: Floats, snapshot: Snapshot) -> None:
        for key, part in self._state(field):
            part[...] = snapshot.patches.get(key, part)
        for condition, _ in self._patches:
            condition.restore(snapshot)


class ScalarBoundary(_FieldBoundary[ScalarRule]):
    def __init__(self, mesh: Mesh, name: str, conditions: Sequence[Condition[ScalarRule]]) -> None:
        count = mesh.n_faces - mesh.boundary_faces.start
        rule = ScalarRule(np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count, bool))
        super().__init__(mesh, name, conditions, rule)
        self._readers = [condition for condition in conditions if condition.reads_field]

    def may_be_fixed(self) -> Bools:
        return (self.rule.fixed > 0) | self.rule.switches

    def always_fixed(self) -> Bools:
        return (self.rule.fixed == 1) & ~self.rule.switches

    def keep_fixed_part(self, values: Floats) -> None:
        """Drop, from a value on each boundary face, the part that has a prescribed gradient."""
        values *= self.rule.fixed

    def fill(self, field: Floats, *, homogeneous: bool = False) -> None:
        """Set all the slots of `field`; if `homogeneous`, as if every given value and gradient were zero."""
        self.mesh.halo.update(field)
        _fill_scalar(self.faces, self.rule, field, float(not homogeneous), field, 0.0)
        for condition in () if homogeneous else self._readers:
            condition.field = field

    def fill_increment(self, increment: Floats, base: Floats) -> None:
        """Set the slots of `increment` so that `base + increment` meets the conditions."""
        self.mesh.halo.update(increment)
        _fill_scalar(self.faces, self.rule, increment, 1.0, base, 1.0)


class VelocityBoundary(_FieldBoundary[VelocityRule]):
    def __init__(self, mesh: Mesh, conditions: Sequence[Condition[VelocityRule]]) -> None:
        count = mesh.n_faces - mesh.boundary_faces.start
        value, gradient = np.zeros((2, count, 3))
        normal, tangent, flux = np.zeros((3, count))
        super().__init__(
            mesh, "U", conditions, VelocityRule(value, gradient, normal, tangent, flux, flux > 0)
        )

    def _set(self, condition: Condition[VelocityRule], rule: VelocityRule, flow: Flow, time: float) -> None:
        condition.update(rule, flow, time)
        if np.trace(self.mesh.solved) < 2.5:
            rule.value[:] = rule.value @ self.mesh.solved
            rule.gradient[:] = rule.gradient @ self.mesh.solved

    def may_be_fixed(self) -> Bools:
        """Where some component may be held, so that viscosity acts across the face."""
        return (self.rule.normal_fixed > 0) | (self.rule.tangent_fixed > 0) | self.rule.switches

    def always_fixed(self) -> Bools:
        return (self.rule.normal_fixed == 1) & (self.rule.tangent_fixed == 1) & ~self.rule.switches

    def fill(self, u: Floats, *, homogeneous: bool = False) -> None:
        """Set all the slots of `u`; if `homogeneous`, as if every given value and gradient were zero."""
        self.mesh.halo.update(u)
        _fill_velocity(self.faces, self.rule, u, float(not homogeneous))

    def keep_fixed_part(self, vectors: Floats) -> None:
        """Drop, from a vector on each boundary face, the components that have a prescribed gradient."""
        _keep_fixed_part(self.faces, self.rule, vectors)


class Boundary:
    """The velocity's and the pressure's conditions together."""

    def __init__(
        self,
        mesh: Mesh,
        velocity: Sequence[Condition[VelocityRule]],
        pressure: Sequence[Condition[ScalarRule]],
    ) -> None:
        self.mesh = mesh
        self.velocity = VelocityBoundary(mesh, velocity)
        self.pressure = ScalarBoundary(mesh, "p", pressure)
        #: Whether no pressure is fixed anywhere, so that only its differences are defined.
        self.closed = True
        #: Counts the changes in where, and how far, the pressure is fixed.
        self.pressure_version = 0
        self._level, self._stays_balanced = 0.0, False
        self._fixed = self.pressure.rule.fixed.copy()
        #: None unless the mesh is in several pieces.
        self.regional = RegionalBalance(mesh, regions) if (regions := find_regions(mesh)) else None

    def start(self, flow: Flow) -> None:
        """Set every rule and fill the slots. Conditions may read the slots, which hold a first guess."""
        for part, field in ((self.velocity, flow.u), (self.pressure, flow.p)):
            part.start(flow)
            part.fill(field)
        self._look_for_fixed_pressure()

    def begin_step(self, flow: Flow, dt: float) -> None:
        self.velocity.begin_step(flow, dt)
        self.pressure.begin_step(flow, dt)

    def update(self, flow: Flow, time: float, *, followers_only: bool = False) -> None:
        self.velocity.update(flow, time, followers_only=followers_only)
        self.pressure.update(flow, time, followers_only=followers_only)
        if self.pressure.changes:
            self._look_for_fixed_pressure()

    def settle(self, flow: Flow, time: float) -> None:
        """Fill the velocity's slots after a projection, and let conditions respond to the new flow."""
        self.velocity.fill(flow.u)
        if self.velocity.follows_flow or self.pressure.follows_flow:
            self.update(flow, time, followers_only=True)
            self.velocity.fill(flow.u)

    def _look_for_fixed_pressure(self) -> None:
        fixed = self.pressure.rule.fixed
        sums = float(fixed @ self.pressure.rule.value), float(fixed.sum()), int(np.any(fixed != self._fixed))
        held, weight, changed = self.mesh.communicator.sum(sums)
        self.closed, self._level = not weight, held / weight if weight else 0.0
        self.pressure_version += bool(changed)
        self._fixed[:] = fixed
        if self.regional and changed:
            self.regional.follow(self.pressure.rule)

    def pressure_level(self) -> float:
        """The mean of the fixed pressures; zero in a closed domain."""
        return self._level

    def set_flux(self, u: Floats, phi: Floats, *, balanced: bool = True) -> None:
        """The flux of `u` on boundary faces. In a closed domain, free outflow is scaled to match inflow."""
        faces, rule, flux = self.velocity.faces, self.velocity.rule, phi[self.mesh.boundary_faces]
        sums = _boundary_flux(faces, rule, self.pressure.rule.fixed, u, flux)
        if balanced and self.regional:
            return self.regional.balance(flux, rule, _ALLOWED_IMBALANCE)
        if not (balanced and self.closed) or self._stays_balanced:
            return
        net, free_outflow, free_area, scale = self.mesh.communicator.sum(sums)
        if free_area > 0:
            free = rule.flux_fixed < 1
            if free_outflow > abs(net):
                flux[free & (flux > 0)] *= 1.0 - net / free_outflow
            else:
                # Scaling would blow up or reverse what little flows out, as in a start from rest.
                flux[free] -= net / free_area * faces.size[free]
        elif abs(net) > _ALLOWED_IMBALANCE * scale:
            more, less = ("out", "in") if net > 0 else ("in", "out")
            raise CaseError(
                f"the boundary conditions of U let {abs(net):.4g} m³/s more flow {more} "
                f"than {less}, and no patch can take up the difference; expected "
                "inflow and outflow to match, or an outlet with a fixed p and a zeroGradient U"
            )
        else:
            self._stays_balanced = not self.velocity.changes

    def set_level(self, p: Floats, cell: int | None, value: float) -> None:
        """Where only differences of pressure are defined, give `cell`, on the rank that has it, this value."""
        if self.regional:
            self.regional.set_levels(p, cell, value)
        elif self.closed:
            p -= self.mesh.communicator.gather_later(
                lambda: [0.0 if cell is None else p[cell] - value]
            )().sum()

    def save(self, flow: Flow, snapshot: Snapshot) -> None:
        self.velocity.save(flow.u, snapshot)
        self.pressure.save(flow.p, snapshot)

    def restore(self, flow: Flow, snapshot: Snapshot) -> None:
        self.velocity.restore(flow.u, snapshot)
        self.pressure.restore(flow.p, snapshot)
        self._look_for_fixed_pressure()
