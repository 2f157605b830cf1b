"""Carries out blocks, declarations, branches and jumps."""

from . import calls, conversions
from .algebra import choose
from .calls import Frame, bind
from .chance import Generator
from .kinds import Type
from .machine import Machine, rule
from .places import Place
from .reductions import accumulate
from .syntax import Node
from .values import Fault, OneByOne, as_mask, both, either, is_numeric, opposite


def run_statements(machine: Machine, node: Node) -> None:
    rehearse = machine.rehearsed is not None and node not in machine.rehearsed
    for statement in node.parts:
        if machine.mask is not False:
            machine.evaluate(statement)
        elif rehearse or statement.kind == "case":
            try:
                machine.evaluate(statement)
            except Fault:
                machine.mask = False
    if machine.rehearsed is not None:
        machine.rehearsed.add(node)
    machine.budget.check()


@rule("block")
def _block(machine: Machine, node: Node) -> None:
    with machine.scope():
        run_statements(machine, node)


@rule("group")
def _group(machine: Machine, node: Node) -> None:
    for part in node.parts:
        machine.evaluate(part)


@rule("do")
def _do(machine: Machine, node: Node) -> None:
    if not (machine.batch and accumulate(machine, node)):
        machine.evaluate(node.parts[0])


@rule("define")
def _define(machine: Machine, node: Node) -> None:
    if node.value in machine.scopes[-1]:
        raise ValueError(f"{node.value}() is defined twice; overloading is not supported")
    machine.scopes[-1][node.value] = Place(machine.evaluate(node.parts[0]))


@rule("declare")
def _declare(machine: Machine, node: Node) -> None:
    declared, name, _ = node.value
    if declared.static and machine.batch and not declared.const:
        raise OneByOne
    try:
        place = machine.statics.get(node) or _initial(machine, node)
    except Fault:
        # In a rehearsal, its uses must not be taken for those of an unknown name.
        machine.scopes[-1][name] = Place(None)
        raise
    if declared.static and machine.mask is not False and not machine.batch:
        machine.statics[node] = place
        if isinstance(generator := place.peek(), Generator):
            generator.lasts = True
    machine.scopes[-1][name] = place


def _initial(machine: Machine, node: Node) -> Place:
    declared, _, form = node.value
    if len(node.parts) == 1 and (form == "=" or declared.reference or declared.kind == "auto"):
        source = machine.locate(node.parts[0])
    else:
        arguments = [machine.evaluate(part) for part in node.parts]
        machine.node = node
        source = Place(calls.construct(machine, declared, arguments))
    machine.node = node
    return bind(machine, declared, source)


@rule("if")
def _if(machine: Machine, node: Node) -> None:
    if machine.batch and accumulate(machine, node):
        return
    waiting, done = machine.mask, False
    for condition, body in zip(node.parts[::2], node.parts[1::2], strict=True):
        if waiting is False and machine.rehearsed is None:
            break
        machine.mask = waiting
        value = machine.under(True, condition)
        taken = waiting is not False and as_mask(value)
        machine.mask, waiting = both(waiting, taken), both(waiting, opposite(taken))
        machine.evaluate(body)
        done = either(done, machine.mask)
    machine.mask = either(done, waiting)


@rule("switch")
def _switch(machine: Machine, node: Node) -> None:
    value, entered, body = machine.evaluate(node.parts[0]), machine.mask, node.parts[1]
    cases = [part for part in body.parts if part.kind == "case"]
    lanes = {
        case: both(entered, as_mask(machine.operate("==", value, machine.evaluate(case.parts[0]))))
        for case in cases
        if case.parts
    }
    for taken in lanes.values():
        entered = both(entered, opposite(taken))
    defaults = {case: entered for case in cases if not case.parts}
    frame = Frame(node, lambda: 0, result=lanes | defaults, batch=machine.batch)
    machine.frames.append(frame)
    machine.mask = False
    try:
        machine.evaluate(body)
    finally:
        machine.frames.pop()
    machine.mask = either(either(machine.mask, frame.left), not defaults and entered)


@rule("case")
def _case(machine: Machine, node: Node) -> None:
    frame = machine.frames[-1] if machine.frames else None
    if not frame or frame.node.kind != "switch" or node not in frame.result:
        raise ValueError("'case' is supported only directly inside a switch")
    machine.mask = either(machine.mask, frame.result[node])


@rule("break", "continue")
def _jump(machine: Machine, node: Node) -> None:
    frames = [frame for frame in machine.frames if node.kind == "break" or frame.node.kind != "switch"]
    if not frames or frames[-1].returns:
        raise ValueError(f"'{node.kind}' is outside any loop")
    frame = frames[-1]
    if node.kind == "continue":
        frame.skipped = either(frame.skipped, machine.mask)
    elif frame.batch is not machine.batch and machine.mask is not False:
        raise OneByOne
    else:
        frame.left = either(frame.left, machine.mask)
    machine.mask = False


@rule("return")
def _return(machine: Machine, node: Node) -> None:
    frame = next(frame for frame in reversed(machine.frames) if frame.returns)
    value = None
    if node.parts:
        returns: Type = frame.returns
        value = machine.evaluate(node.parts[0])
        value = conversions.convert(
            value, returns._replace(kind="auto") if returns.kind == "void" else returns
        )
    if machine.mask is not False:
        if frame.batch is not machine.batch or (
            machine.mask is not True and node.parts and not is_numeric(value)
        ):
            raise OneByOne
        merge = frame.left is not False and machine.mask is not True and is_numeric(value)
        frame.result, frame.left = choose(machine.mask, value, frame.result) if merge else value, True
    elif frame.left is False:
        frame.result = value
    machine.mask = False
