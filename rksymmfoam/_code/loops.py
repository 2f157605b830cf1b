"""Runs the turns of a counted loop at once, as array operations, or else one by one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .algebra import Value, is_whole
from .batch import Batch
from .calls import Frame, bind
from .limits import MAX_OPEN_STEPS, Exceeded
from .lists import METHODS
from .machine import Machine, rule
from .places import Variable
from .syntax import Node
from .values import Items, OneByOne, as_mask, both, either, field_of, has_lanes, is_number, kind_of

#: Shorter loops, such as those over components, are quicker one by one and leave the arrays to those inside.
FEWEST_LANES = 4
_BEYOND = {"<": 0, "!=": 0, "<=": 1, ">": 0, ">=": -1}


@contextmanager
def _frame(machine: Machine, node: Node, turn: Callable[[], Any]) -> Iterator[Frame]:
    frame = Frame(node, turn, batch=machine.batch)
    machine.frames.append(frame)
    try:
        yield frame
    finally:
        machine.frames.pop()


def _turn_key(machine: Machine, turns: range, index: Value) -> Value:
    """What tells a turn from the others for random numbers: over a patch or the mesh, its face's or cell's key."""
    keys = machine.keys(len(turns)) if turns and {turns[0], turns[-1]} == {0, len(turns) - 1} else None
    return index if keys is None else keys[index % len(keys)]


def _plan(machine: Machine, node: Node) -> tuple[Variable | None, range]:
    """The counter and its values, for a loop such as `for (...; i < n; i += 2)`."""
    condition, step, _ = node.parts
    change = step.parts[0] if step.parts else step
    if change.kind not in ("assign", "after") or change.value not in ("+", "-") or condition.kind != "chain":
        return None, range(0)
    (target, amount), comparison = change.parts, condition.value[-1]
    counter = machine.find(target.value) if target.kind == "name" else None
    if (
        not isinstance(counter, Variable)
        or len(condition.parts) != 2
        or comparison not in _BEYOND
        or not condition.parts[0].same_as(target)
        or not (amount.kind == "literal" and is_whole(amount.value) and amount.value)
        or any(part.kind in ("assign", "after") or part.same_as(target) for part in condition.parts[1].walk())
    ):
        return None, range(0)
    start, end = counter.get(machine), machine.evaluate(condition.parts[1])
    stride = amount.value if change.value == "+" else -amount.value
    if has_lanes((start, end)) or not (is_whole(start) and is_number(end) and abs(end) < 2**62):
        return None, range(0)
    if (stride > 0) != (comparison[0] != ">") or (comparison == "!=" and (stride != 1 or end < start)):
        return None, range(0)
    last = np.floor(end) if comparison in ("<=", ">") else np.ceil(end)
    return counter, range(start, int(last) + _BEYOND[comparison], stride)


def _at_once(machine: Machine, node: Node, turns: range, body: Callable[[Any], None]) -> bool:
    """Whether all the turns could be run together. If not, nothing has changed."""
    if machine.batch or machine.mask is not True or machine.notes.get((node, "one by one")):
        return False
    if not FEWEST_LANES <= len(turns) <= machine.budget.longest_list:
        return False
    if machine.notes.get((node, "turns"), (None,))[0] != turns:
        machine.notes[node, "turns"] = turns, np.arange(turns.start, turns.stop, turns.step)
    counter = machine.notes[node, "turns"][1]
    batch = Batch(counter, (turns.start, turns.step) == (0, 1))
    try:
        with _frame(machine, node, lambda: _turn_key(machine, turns, counter)):
            machine.batch = batch
            body(counter)
        batch.finish()
    except Exceeded:
        raise
    except (OneByOne, ValueError):
        # An error may come of a turn that ran too early. If it is real, it comes again.
        batch.undo()
        machine.notes[node, "one by one"] = True
        return False
    finally:
        machine.batch, machine.mask = None, True
    return True


def _one_by_one(
    machine: Machine,
    node: Node,
    turns: range,
    goes_on: Callable[[int], Any],
    turn: Callable[[Frame, int], None],
) -> None:
    """Past the `turns` that were foreseen, a loop is taken for endless much sooner."""
    budget, ended, number = machine.budget, False, 0
    allowed = MAX_OPEN_STEPS + budget.size
    foreseen, deadline = len(turns) if len(turns) <= budget.longest_list else 0, None
    with _frame(
        machine, node, lambda: _turn_key(machine, turns, turns[number]) if number < foreseen else number
    ) as frame:
        while True:
            running = machine.mask
            machine.mask = both(running, staying := goes_on(number))
            ended = either(
                ended, running if staying is False else staying is not True and both(running, ~staying)
            )
            if machine.mask is False and (number or machine.rehearsed is None):
                break
            turn(frame, number)
            number += 1
            if number >= foreseen and budget.steps > (deadline := deadline or budget.steps + allowed):
                machine.node = node
                raise Exceeded(f"this loop has not ended after {allowed} steps")
    machine.mask = either(ended, frame.left)


def _rejoin(machine: Machine, frame: Frame) -> None:
    machine.mask, frame.skipped = either(machine.mask, frame.skipped), False


@rule("loop")
def _loop(machine: Machine, node: Node) -> None:
    condition, step, body = node.parts
    counter, turns = _plan(machine, node) if machine.mask is not False else (None, range(0))

    def all_turns(values: Any) -> None:
        assert counter is not None
        before = counter.type, counter.value, counter.batch
        counter.type, counter.value, counter.batch = counter.type._replace(const=True), values, machine.batch
        try:
            # The end of the loop must not change within it either.
            machine.evaluate(condition.parts[1])
            machine.evaluate(body)
        finally:
            counter.type, counter.value, counter.batch = before

    def goes_on(number: int) -> Any:
        if node.value and not number:
            return True
        value = machine.under(True, condition)
        return machine.mask is not False and as_mask(value)

    def turn(frame: Frame, number: int) -> None:
        machine.evaluate(body)
        _rejoin(machine, frame)
        machine.under(True, step)

    if counter and _at_once(machine, node, turns, all_turns):
        counter.value = turns[-1] + turns.step
    else:
        _one_by_one(machine, node, turns, goes_on, turn)


@rule("each")
def _each(machine: Machine, node: Node) -> None:
    (declared, name), given = node.value, machine.evaluate(node.parts[0])
    items = given if isinstance(given, Items) else field_of(given)
    if items is None:
        raise ValueError(f"a loop over {kind_of(given)} is not supported")
    turns = range(len(items))

    def visit(index: Value) -> None:
        with machine.scope():
            machine.scopes[-1][name] = bind(machine, declared, METHODS["at"](items, index, machine=machine))
            machine.evaluate(node.parts[1])

    def turn(frame: Frame, number: int) -> None:
        if machine.mask is not False or not isinstance(items, Items) or items:
            visit(number)
        _rejoin(machine, frame)

    if not _at_once(machine, node, turns, visit):
        _one_by_one(machine, node, turns, lambda number: number < len(turns), turn)
