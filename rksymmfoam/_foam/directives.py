"""The `#` directives: includes, conditionals, expressions and input modes."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._code import Source, compile_expression
from .._errors import CaseError
from . import etc, macros
from .calls import read_call
from .dictionary import Dictionary, Entry, matches
from .embedded import run_stream
from .files import expand_path, find_file, load
from .limits import MAX_INCLUDE_DEPTH, MAX_INCLUDES
from .scanner import Scanner, Token
from .values import SWITCHES, Dimensions, Quoted, describe, is_number

if TYPE_CHECKING:
    from .parser import Parser

_INCLUDES = ("include", "sinclude", "includeIfPresent", "includeEtc", "sincludeEtc")
_MODES = ("merge", "overwrite", "protect", "warn", "error", "default")
_CONDITIONALS = ("if", "ifeq", "ifEq")
_STREAMS = ("codeStream", "stream")
_WITHOUT_EFFECT = ("endif", "print", "dump", "codeBlock", "endCodeBlock")
_TEMPLATE_FOLDERS = {"includeModel": "constant", "includeConstraint": "system"}
_PRINTS = re.compile(r"\b(?:f?printf|puts)\s*\(|\b(?:Info|Pout|Sout|Warning|cout|cerr)\s*<<")


class Directives:
    """Carries out the directives that a Parser meets."""

    def __init__(self, parser: Parser):
        self._parser = parser
        self._open_files = [os.path.realpath(parser.scanner.file)]
        self._include_count = 0
        #: The files that directives looked for, whether they were there or not.
        self.sought: list[Path] = []
        self._other_files: dict[Path, Dictionary] = {}
        self._mode = "merge"
        self._next_mode: str | None = None

    def take_mode(self) -> str:
        """How the next entry treats an earlier one of the same name."""
        mode, self._next_mode = self._next_mode or self._mode, None
        return mode

    def at_keyword(self, token: Token) -> None:
        parser, name = self._parser, token.value
        if name in _INCLUDES:
            self._include(token, parser.entries)
        elif name == "includeFunc":
            parser.scopes[-1].function_includes.append(read_call(parser, token))
        elif name in _TEMPLATE_FOLDERS:
            self._include_template(token)
        elif name == "remove":
            self._remove()
        elif name == "inputMode":
            mode = self._argument()
            if not isinstance(mode, str) or mode not in _MODES:
                raise self._error(token, f"expected one of {', '.join(_MODES)} after #inputMode")
            self._mode = "merge" if mode == "default" else mode
        elif name in _MODES:
            self._next_mode = name
        elif name in ("calcInclude", "codeInclude", "message"):
            self._argument()
        elif name == "calc":
            self._lone_calc(token)
        elif name in _STREAMS:
            self._read_output(self._run_stream(token), token, parser.entries)
        else:
            self.at_value(token)

    def at_value(self, token: Token) -> tuple[Any, ...]:
        parser, name = self._parser, token.value
        items: list[Any] = []
        if name in _INCLUDES:
            self._include(token, lambda: items.extend(parser.items("end", 0, "the file")))
        elif name == "eval":
            return self.evaluate(self._text_argument(token), token)
        elif name == "calc" or name in _STREAMS:
            output = (
                self._calc(self._text_argument(token), token) if name == "calc" else self._run_stream(token)
            )
            self._read_output(
                output, token, lambda: items.extend(parser.items("end", 0, "the code's output"))
            )
        elif name == "word":
            return (re.sub(r"\s", "", parser.substitute(self._text_argument(token))),)
        elif name == "neg":
            # The units stay with the value, since its reader may have a default of its own.
            given = parser.value(parser.scanner.next())
            bare = tuple(item for item in given if not isinstance(item, Dimensions))
            units = (item for item in given if isinstance(item, Dimensions) and item.text)
            return (*self.evaluate("-" + macros.as_expression(bare), token), *units)
        elif name in _CONDITIONALS:
            self._choose_branch(token)
        elif name in ("else", "elif"):
            self._skip_branch(token, ("endif",))
        elif name not in _WITHOUT_EFFECT:
            self._tolerate(self._error(token, f"the directive #{name} is not supported"))
            parser.scanner.skip_line()
        return tuple(items)

    def _expanded(self, text: str) -> str:
        # The second pass is for macros whose values are themselves expressions with macros.
        return self._parser.substitute(self._parser.substitute(text, expression=True), expression=True)

    def evaluate(self, text: str, token: Token) -> tuple[Any, ...]:
        scanner = self._parser.scanner
        try:
            expression = compile_expression(self._expanded(text), scanner.file, scanner.line(token.start))
            value = np.asarray(expression.evaluate({}))
        except CaseError as error:
            self._tolerate(error)
            return ()
        if value.ndim:
            return (value.tolist(),)
        return (int(value) if float(value).is_integer() and abs(float(value)) < 2**53 else float(value),)

    def _lone_calc(self, token: Token) -> None:
        """One that is no entry's value."""
        text = self._text_argument(token)
        if _PRINTS.search(text):
            self._parser.root.problems.append(self._error(token, "this #calc only prints, and is skipped"))
        else:
            self._calc(text, token)

    def _calc(self, text: str, token: Token) -> str:
        scanner = self._parser.scanner
        text = self._expanded(text)
        if not re.search(r"\bos\b", text):
            text = f"os << ({text.rstrip().rstrip(';')}\n);"
        return self._run(Source(text, scanner.file, scanner.line(token.start)))

    def _run_stream(self, token: Token) -> str:
        parser = self._parser
        if parser.scanner.peek() != b"{":
            return self._calc(self._text_argument(token), token)
        return self._run(parser.subdictionary(f"#{token.value}", parser.scanner.next().start))

    def _run(self, code: Dictionary | Source) -> str:
        try:
            return run_stream(code, self._parser.scopes, self._parser.mesh)
        except CaseError as error:
            self._tolerate(error)
            return ""

    def _read_output(self, output: str, token: Token, read: Callable[[], None]) -> None:
        """What code has written is read in its place. It may hold no further code, and no includes."""
        parser = self._parser
        if "#" in output:
            return self._tolerate(self._error(token, "directives in the output of code are not supported"))
        scanner = Scanner(
            output.encode(errors="replace"), parser.scanner.file, parser.scanner.line(token.start)
        )
        scanner.generated = True
        with parser.nested(), parser.reading(scanner):
            read()

    def from_other_file(self, name: str, keyword: str) -> Any:
        """The value of `$file!keyword`."""
        parser = self._parser
        path = find_file(self._locate(name))
        if path is None:
            return None
        if path not in self._other_files:
            other = Dictionary("", str(path))
            outer, parser.scopes = parser.scopes, [other]
            try:
                self._read(path, parser.entries)
            finally:
                parser.scopes = outer
            self._other_files[path] = other
        return macros.look_up(keyword, [self._other_files[path]])

    def _error(self, token: Token, message: str) -> CaseError:
        return self._parser.scanner.error(message, token.start)

    def _tolerate(self, error: CaseError) -> None:
        """Raise, unless only a function object is affected: that one is then skipped."""
        scopes = self._parser.scopes
        if not self._in_functions():
            raise error
        scopes[-1].problems.append(error)
        # The function object itself must know of a problem in one of its sub-dictionaries.
        level = 1 if Path(scopes[0].file).stem == "functions" else 2
        if len(scopes) > level + 1:
            scopes[level].problems.append(error)

    def _in_functions(self) -> bool:
        root, *inner = self._parser.scopes
        return Path(root.file).stem == "functions" or (bool(inner) and inner[0].name == "functions")

    def _argument(self) -> Any:
        items = self._parser.value(self._parser.scanner.next())
        return items[0] if items else ""

    def _text_argument(self, token: Token) -> str:
        scanner = self._parser.scanner
        if scanner.peek() == b"{":
            return scanner.enclosed()
        text = self._argument()
        if not isinstance(text, str):
            raise self._error(token, f"expected text in quotes or braces after #{token.value}")
        return text

    def _locate(self, name: str) -> Path:
        self.sought.append(Path(self._parser.scanner.file).parent / expand_path(name, self._parser.case))
        return self.sought[-1]

    def _include(self, token: Token, read: Callable[[], None]) -> None:
        parser = self._parser
        name = self._text_argument(token)
        name = macros.substitute(name, lambda key: macros.look_up(key, parser.scopes), macros.as_text)
        in_etc = etc.within_installation(name)
        name = in_etc or name
        if not (in_etc or token.value.endswith("Etc")):
            path = find_file(self._locate(name))
        elif etc.is_function_template(name):
            parser.scopes[-1].etc_includes.append(name)
            return
        elif (text := etc.stand_in(name)) is not None:
            with parser.reading(Scanner(text.encode(), parser.scanner.file, parser.scanner.line())):
                return read()
        else:
            path = etc.find_installed(name)
        if path is not None:
            self._read(path, read)
        elif token.value in ("include", "includeEtc"):
            self._tolerate(self._error(token, f'#{token.value} cannot find "{describe(name, 200)}"'))

    def _read(self, path: Path, read: Callable[[], None]) -> None:
        parser, real = self._parser, os.path.realpath(path)
        self._include_count += 1
        if real in self._open_files:
            loop = [Path(file).name for file in (*self._open_files[self._open_files.index(real) :], real)]
            raise parser.scanner.error(f"the includes form a loop: {' -> '.join(loop)}")
        if len(self._open_files) > MAX_INCLUDE_DEPTH:
            raise parser.scanner.error(f"includes are nested more than {MAX_INCLUDE_DEPTH} deep")
        if self._include_count > MAX_INCLUDES:
            raise parser.scanner.error(f"more than {MAX_INCLUDES} files are included")
        self._open_files.append(real)
        try:
            with parser.reading(Scanner(load(path)[0], str(path))):
                parser.header()
                read()
        finally:
            self._open_files.pop()

    def _include_template(self, token: Token) -> None:
        """A source or constraint that has a file of its own in the case, with arguments that override it."""
        parser = self._parser
        call = read_call(parser, token)
        path = find_file(parser.case / _TEMPLATE_FOLDERS[token.value] / call.name)
        if path is None:
            message = f"#{token.value} cannot find {_TEMPLATE_FOLDERS[token.value]}/{call.name}"
            return self._tolerate(self._error(token, f"{message}: write the entry out in full"))
        entry = call.keywords.copy()
        with parser.nested(entry):
            self._read(path, parser.entries)
        entry.merge(call.keywords)
        parser.scopes[-1].add(entry.word("name", call.text), Entry(entry, call.file, call.line))

    def _remove(self) -> None:
        scope, names = self._parser.scopes[-1], self._argument()
        for pattern in names if isinstance(names, list) else [names]:
            keys = list(scope) if isinstance(pattern, Quoted) else [str(pattern)]
            for key in keys:
                if key in scope.entries and matches(pattern, key):
                    scope.remove(key)

    def _choose_branch(self, token: Token) -> None:
        """Move to the first branch whose condition holds, or past the `#endif`."""
        while token.value not in ("else", "endif") and not self._condition(token):
            token = self._skip_branch(token, ("else", "elif", "endif"))

    def _condition(self, token: Token) -> bool:
        first_argument = self._argument()
        # Recent releases put the arguments in parentheses.
        value, *rest = (
            first_argument if isinstance(first_argument, list) and first_argument else [first_argument]
        )
        if token.value in ("ifeq", "ifEq"):
            other = rest[-1] if rest else self._argument()
            # A macro that is not defined compares as an empty string.
            first, second = (re.sub(r"^\$.*", "", str(item)) for item in (value, other))
            return value == other if is_number(value) and is_number(other) else first == second
        if is_number(value):
            return abs(value) >= 0.5
        if not isinstance(value, str) or value not in SWITCHES:
            raise self._error(token, f"expected a switch after #{token.value}, found {describe(value)}")
        return SWITCHES[value]

    def _skip_branch(self, opening: Token, stops: tuple[str, ...]) -> Token:
        scanner, depth = self._parser.scanner, 0
        while (token := scanner.next()).kind != "end":
            if token.kind != "directive":
                continue
            if depth == 0 and token.value in stops:
                return token
            depth += (token.value in _CONDITIONALS) - (token.value == "endif")
            if token.value == "eval" and scanner.peek() == b"{":
                scanner.enclosed()
        raise self._error(opening, f"this #{opening.value} has no #endif")
