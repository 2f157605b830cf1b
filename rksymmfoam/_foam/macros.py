"""What `$name` refers to, in the scope syntax of either flavour."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .dictionary import Dictionary
from .values import Code, Dimensions, Quoted, is_number

Scopes = Sequence[Dictionary]
_IN_TEXT = re.compile(
    r"\$(?:<(?P<type>\w+(?:<\w+>)?)>)?(?:"
    r"\{(?P<braced>[^${}]*)\}"
    r"|\[(?:\s*\(\w+\))?(?P<bracketed>[^$\[\]]*)\]"
    r"|(?P<bare>[:!]?(?:\.\./|\.)*\w[\w./!]{0,200}))"
)
_EXPRESSION_KEYS = {
    "expression",
    "valueExpr",
    "gradientExpr",
    "fractionExpr",
    "condition",
    "fieldMask",
    "variables",
    "code",
    "codeAddSup",
    "codeInclude",
    "localCode",
}
_CONSTRUCTORS = {3: "vector", 6: "symmTensor", 9: "tensor"}


def look_up(name: str, scopes: Scopes, patterns: bool = False) -> Any:
    """The raw value of a macro, or None. `scopes` are the open dictionaries, outermost first."""
    for scope in reversed(scopes):
        entry = scope.find(name) if patterns and not re.search("[./:!]", name) else scope.entries.get(name)
        if entry is not None:
            scope.usage.macros.add(name)
            return entry.value
    innermost = len(scopes) - 1
    if name.startswith((":", "!", "/")):
        name, levels = name[1:], [0]
    elif name.startswith(".") and "/" not in name:
        dots = len(name) - len(name.lstrip("."))
        name, levels = name[dots:], [innermost - dots + 1]
    elif prefix := re.match(r"(?:\.\.?/)+", name):
        name, levels = name[prefix.end() :], [innermost - prefix[0].count("..")]
    else:
        levels = list(range(innermost, -1, -1))
    for level in levels:
        if level >= 0 and (value := _descend(name, scopes[level], scopes[level + 1 :])) is not None:
            return value
    return None


def _descend(path: str, scope: Dictionary, still_open: Scopes) -> Any:
    if path in scope.entries:
        scope.usage.macros.add(path)
        return scope.entries[path].value
    for separator in re.finditer("/" if "/" in path else r"\.", path):
        head, rest = path[: separator.start()], path[separator.end() :]
        value = None
        if still_open and still_open[0].name == head:
            value = _descend(rest, still_open[0], still_open[1:])
        child = scope.find(head) if head in scope.entries or not re.search("[./]", head) else None
        if value is None and child and isinstance(child.value, Dictionary):
            scope.usage.macros.add(head)
            value = _descend(rest, child.value, ())
        if value is not None:
            return value
    # A catch-all patch entry such as ".*" must not stand in for a name that is defined further out.
    entry = None if re.search("[./]", path) else scope.find(path)
    return None if entry is None or isinstance(entry.value, Dictionary) else entry.value


def substitute(text: str, resolve: Callable[[str], Any], render: Callable[[Any], str]) -> str:
    """Replace the macros in a string. Those that are not defined stay as they are."""

    def replace(macro: re.Match[str]) -> str:
        name = (macro["braced"] or macro["bracketed"] or macro["bare"] or "").strip()
        # In `$a/2` and `$v.x()` only the start is the name.
        cuts = [mark.start() for mark in re.finditer("[./!]", name)] if macro["bare"] else []
        for cut in (len(name), *reversed(cuts)):
            value = resolve(name[:cut]) if cut else None
            if isinstance(value, tuple):
                text = render(value)
                if re.search("List|Field", macro["type"] or "") and isinstance(value[-1], list):
                    text = f"{macro['type']}({_braced(value[-1])})"
                return (f"scalar({text})" if macro["type"] == "scalar" else text) + name[cut:]
        return macro[0]

    return _IN_TEXT.sub(replace, text)


def expand_expressions(scope: Dictionary, expand: Callable[[str], str]) -> None:
    """Replace the macros in entries that hold expressions, so that they stand alone when written again."""

    def expanded(item: Any) -> Any:
        if isinstance(item, tuple | list):
            return type(item)(map(expanded, item))
        if not isinstance(item, Quoted | Code) or "$" not in item:
            return item
        return Code.at(expand(item), item.line) if isinstance(item, Code) else Quoted(expand(item))

    for key in _EXPRESSION_KEYS & scope.entries.keys():
        entry = scope.entries[key]
        scope.entries[key] = entry._replace(value=expanded(entry.value))


def as_text(items: tuple[Any, ...]) -> str:
    return " ".join(map(str, items))


def _braced(item: Any) -> str:
    return f"{{{', '.join(map(_braced, item))}}}" if isinstance(item, list | np.ndarray) else str(item)


def as_expression(items: tuple[Any, ...]) -> str:
    """A value in the syntax of expressions, without its name, units or `uniform`."""
    scale = float(np.prod([item.scale for item in items if isinstance(item, Dimensions)]))
    last = next((item for item in reversed(items) if not isinstance(item, Dimensions)), None)
    if is_number(last):
        text = f" {last}" if last < 0 else str(last)  # type: ignore[operator]
    elif isinstance(last, list) and len(last) in _CONSTRUCTORS:
        text = f"{_CONSTRUCTORS[len(last)]}({', '.join(map(str, last))})"
    elif isinstance(last, list | np.ndarray):
        return _braced(last)
    else:
        return as_text(items)
    return text if scale == 1 else f"({text}*{scale!r})"
