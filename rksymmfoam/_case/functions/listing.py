"""Gathers the function objects of a case, with `#includeFunc` and `#includeEtc` written out."""

import itertools
import re
from pathlib import PurePosixPath

from ..._errors import CaseError
from ..._foam import Dictionary, Entry, FunctionInclude, find_file, parse_dictionary, read_dictionary
from ..._foam.values import describe
from ..context import Context
from .templates import template


def list_functions(context: Context) -> dict[str, Dictionary]:
    """By name, in the order of the files. One that cannot be read has the reason in its `problems`."""
    found = _of_case(context)
    return dict(_asked_for(text, found, context) for text in context.calls) if context.calls else found


def _asked_for(text: str, listed: dict[str, Dictionary], context: Context) -> tuple[str, Dictionary]:
    """One of the case's objects by its name, or else what may follow `#includeFunc`."""
    if text in listed:
        return text, listed[text]
    functions = parse_dictionary(f"functions {{ #includeFunc {text}\n}}", "-func").subdict("functions")
    if functions.problems or functions.entries or len(functions.function_includes) != 1:
        raise CaseError(f"-func: expected a name or a call such as 'mag(U)', found '{text}'")
    name, dictionary = _called(functions.function_includes[0], context)
    return folder_name(name), dictionary


def _of_case(context: Context) -> dict[str, Dictionary]:
    found: dict[str, Dictionary] = {}
    for source in (_in_control, _in_own_file):
        try:
            functions = source(context)
        except CaseError as error:
            context.warn(f"function objects are skipped: {error}")
            continue
        for problem in functions.problems:
            context.warn(f"a function object is skipped: {problem}")
        for name in functions.etc_includes:
            context.warn(f'a function object is skipped: #includeEtc "{name}" stands outside any object')
        listed = [
            (entry.file, entry.line, str(name), _with_templates(entry.value, context))
            for name, entry in functions.entries.items()
            if isinstance(entry.value, Dictionary)
        ]
        listed += [(call.file, call.line, *_called(call, context)) for call in functions.function_includes]
        # Order counts, since an object may read the field of an earlier one.
        if len({file for file, *_ in listed}) == 1:
            listed.sort(key=lambda item: item[1] or 0)
        found.update((folder_name(name), dictionary) for *_, name, dictionary in listed)
    return found


def scalar_name(transport: Dictionary) -> str:
    transport.pass_over("fields")
    return str((transport.words("field", []) or ["s"])[0])


def transported_scalars(context: Context) -> list[str]:
    listed = list_functions(context).values()
    return [scalar_name(one) for one in listed if describe(one.get("type")) == "scalarTransport"]


def folder_name(name: str) -> str:
    """A name from the case, made safe to use as one part of a path."""
    name = re.sub(r"[/\\\x00-\x1f\"']", "", name).encode()[:200].decode(errors="ignore")
    return name if name.strip(".") else f"_{name}"


def named_dictionaries(given: Dictionary, key: str, *, bare: bool = False) -> list[tuple[str, Dictionary]]:
    """The `name { }` pairs inside `key`'s { } or ( ). If `bare`, a name alone has an empty dictionary."""
    if isinstance(inside := given.get(key), Dictionary):
        return [(name, value) for name, value in inside.items() if isinstance(value, Dictionary)]
    return [
        (name, after if isinstance(after, Dictionary) else Dictionary())
        for name, after in itertools.pairwise([*given.list(key), None])
        if isinstance(name, str) and (bare or isinstance(after, Dictionary))
    ]


def _in_control(context: Context) -> Dictionary:
    control = context.control
    if isinstance(control.get("functions"), Dictionary | None):
        return control.subdict("functions", {})
    # Old releases list them in ( ).
    functions = Dictionary("functions", control.file)
    for name, dictionary in named_dictionaries(control, "functions"):
        functions.add(name, Entry(dictionary, dictionary.file, dictionary.line))
    return functions


def _in_own_file(context: Context) -> Dictionary:
    path = find_file(context.folder / "system" / "functions")
    if path is None:
        return Dictionary()
    functions = read_dictionary(path, context.folder)
    return functions.subdict("functions", functions)


def _with_templates(own: Dictionary, context: Context, *templates: str) -> Dictionary:
    """`own` on top of the templates that it includes."""
    whole = Dictionary(own.name, own.file, own.line)
    for name in (*templates, *(PurePosixPath(path).name for path in own.etc_includes)):
        for key, entry in parse_dictionary(template(name, context.foundation)).entries.items():
            whole.add(key, Entry(entry.value, own.file, own.line))
            # A template may offer more than its object comes to need.
            whole.pass_over(*[key] * (key not in own))
    whole.merge(own)
    return whole


def _called(call: FunctionInclude, context: Context) -> tuple[str, Dictionary]:
    own = Dictionary(call.name, call.file, call.line)
    path = find_file(context.folder / "system" / folder_name(call.name))
    try:
        if path:
            own = read_dictionary(path, context.folder)
            if isinstance(own.get(call.name), Dictionary):
                own = own.subdict(call.name)
    except CaseError as error:
        own.problems.append(error)
    own.merge(call.keywords)
    for key in ("field", "fields") if call.arguments else ():
        own.add(key, Entry((list(call.arguments),), call.file, call.line))
    dictionary = _with_templates(own, context, *([] if path else [call.name]))
    dictionary.pass_over("funcName", "entryName", *call.keywords.keys() & {"name"})
    dictionary.pass_over(*("field", "fields") if call.arguments else ())
    named = call.keywords.first_key("funcName", "entryName")
    # `name` is the object's in openfoam.org, but a patch's or a zone's in openfoam.com.
    if not named and "name" in call.keywords and ("patch" in dictionary or "regionType" not in dictionary):
        named = "name"
    name = call.keywords[named] if named else ()
    return str(name[0]) if isinstance(name, tuple) and name else call.text, dictionary
