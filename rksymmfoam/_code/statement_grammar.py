"""Declarations, branches, loops and functions."""

from collections.abc import Callable

from .expression_grammar import ExpressionGrammar
from .kinds import AUTO, LABEL, Type, read_name, read_type
from .syntax import Node, is_name, shown

_NOT_TYPES = ("return", "else", "new", "delete", "throw", "goto", "struct", "class", "typedef", "using")


class StatementGrammar(ExpressionGrammar):
    def program(self) -> Node:
        return self._statements("")

    def _statements(self, closer: str) -> Node:
        line, statements = self.tokens.line, []
        while self.tokens.peek() != closer:
            if not self.tokens.peek():
                raise self.tokens.unexpected("'}'")
            statements.append(self._statement())
        self.tokens.take()
        return Node("block", line, None, *statements)

    def _body(self) -> Node:
        body = self._statement()
        return body if body.kind == "block" else self.node("block", None, body)

    def _statement(self) -> Node:
        tokens = self.tokens
        rules: dict[str, Callable[[], Node]] = {
            "{": lambda: self._statements("}"),
            ";": lambda: self.node("group"),
            "if": self._if,
            "for": self._for,
            "forAll": lambda: self._for_all(reverse=False),
            "forAllReverse": lambda: self._for_all(reverse=True),
            "while": lambda: self._loop(self.node("group"), self._condition(), self.node("group")),
            "do": self._do,
            "switch": lambda: self.node("switch", None, self._condition(), self._body()),
            "case": lambda: self._ended(self.node("case", None, self.expression()), ":"),
            "default": lambda: self._ended(self.node("case"), ":"),
            "break": lambda: self._ended(self.node("break")),
            "continue": lambda: self._ended(self.node("continue")),
            "return": self._return,
        }
        with tokens.nested():
            if tokens.peek() == "using" and tokens.peek(1) == "namespace":
                tokens.position += 2
                read_name(tokens)
            if tokens.peek() in rules:
                return rules[tokens.take()]()
            simple = self._simple()
            return simple if simple.kind == "define" else self._ended(simple)

    def _ended(self, node: Node, mark: str = ";") -> Node:
        self.tokens.expect(mark)
        return node

    def _return(self) -> Node:
        return self._ended(
            self.node("return", None, *([] if self.tokens.peek() == ";" else [self.sequence()]))
        )

    def _condition(self) -> Node:
        self.tokens.expect("(")
        return self._ended(self.sequence(), ")")

    def _if(self) -> Node:
        """Conditions and bodies in turn, so that a long run of `else if` is not deep."""
        parts = [self._condition(), self._body()]
        while self.tokens.accept("else"):
            if not self.tokens.accept("if"):
                return self.node("if", None, *parts, self.node("literal", 1), self._body())
            parts += [self._condition(), self._body()]
        return self.node("if", None, *parts)

    def _loop(self, start: Node, condition: Node, step: Node) -> Node:
        return self.node("block", None, start, self.node("loop", False, condition, step, self._body()))

    def _do(self) -> Node:
        body = self._body()
        self.tokens.expect("while")
        return self._ended(self.node("loop", True, self._condition(), self.node("group"), body))

    def _for(self) -> Node:
        tokens = self.tokens
        tokens.expect("(")
        before = tokens.position
        if (declared := self._parameter()) and tokens.accept(":"):
            return self.node("each", declared, self._ended(self.expression(), ")"), self._body())
        tokens.position = before
        start = self._ended(self.node("group") if tokens.peek() == ";" else self._simple())
        condition = self._ended(self.node("literal", 1) if tokens.peek() == ";" else self.sequence())
        step = self.node("group") if tokens.peek() == ")" else self.node("do", None, self.sequence())
        return self._loop(start, condition, self._ended(step, ")"))

    def _for_all(self, reverse: bool) -> Node:
        self.tokens.expect("(")
        size = self.node("method", ("size", None), self._ended(self.expression(), ","))
        name = self.tokens.name()
        counter, zero, one = self.node("name", name), self.node("literal", 0), self.node("literal", 1)
        first = self.node("chain", ("-",), size, one) if reverse else zero
        condition = self.node("chain", (">=" if reverse else "<",), counter, zero if reverse else size)
        step = self.node("do", None, self.node("assign", "-" if reverse else "+", counter, one))
        return self._loop(self.node("declare", (LABEL, name, "="), first), condition, self._ended(step, ")"))

    def _simple(self) -> Node:
        """A declaration or an expression, without its semicolon."""
        tokens, start = self.tokens, self.tokens.position
        base = read_type(tokens)
        if base and (is_name(tokens.peek()) or tokens.peek() in ("&", "&&", "*")):
            declared = [self._declarator(base)]
            while declared[-1].kind != "define" and tokens.accept(","):
                declared.append(self._declarator(base))
            return declared[0] if len(declared) == 1 else self.node("group", None, *declared)
        tokens.position = start
        self._refuse_unknown_type()
        return self.node("do", None, self.sequence())

    def _refuse_unknown_type(self) -> None:
        tokens, start = self.tokens, self.tokens.position
        qualified = bool(tokens.accept("static")) | bool(tokens.accept("const"))
        if is_name(tokens.peek()) and tokens.peek() not in _NOT_TYPES:
            name = read_name(tokens)
            if name != "operator" and (qualified or is_name(tokens.peek()) or tokens.peek() in ("<", "&")):
                raise ValueError(f"the type '{shown(name)}' is not supported")
        tokens.position = start

    def _marked(self, base: Type) -> Type:
        if self.tokens.peek() == "*" and base.kind not in ("word", "object"):
            raise ValueError("pointers are not supported")
        return base._replace(reference=bool(self.tokens.accept("&", "&&", "*")))

    def _parameter(self) -> tuple[Type, str] | None:
        base = read_type(self.tokens)
        declared = base and self._marked(base)
        return (declared, self.tokens.take()) if declared and is_name(self.tokens.peek()) else None

    def _declarator(self, base: Type) -> Node:
        tokens, line = self.tokens, self.tokens.line
        declared, name = self._marked(base), tokens.name()
        lengths = []
        while tokens.accept("["):
            lengths.append(
                self._ended(self.node("literal", -1) if tokens.peek() == "]" else self.expression(), "]")
            )
        if lengths:
            given = (
                [self.expression()] if tokens.accept("=") or tokens.peek() == "{" else [self.node("braces")]
            )
            array = Node("array", line, declared, *given, *lengths)
            return Node("declare", line, (declared._replace(kind="auto"), name, "="), array)
        if tokens.accept("=") or tokens.peek() == "{":
            return Node("declare", line, (declared, name, "="), self.expression())
        if self._starts_parameters():
            return Node("define", line, name, self.function(["&"], declared))
        return Node("declare", line, (declared, name, "("), *(self.arguments() if tokens.accept("(") else []))

    def _starts_parameters(self) -> bool:
        tokens, start = self.tokens, self.tokens.position
        found = bool(
            tokens.accept("(") and (self._parameter() or (tokens.peek(), tokens.peek(1)) == (")", "{"))
        )
        tokens.position = start
        return found

    def function(self, captures: list[str], result: Type = AUTO) -> Node:
        tokens, parameters = self.tokens, []
        tokens.expect("(")
        while not tokens.accept(")"):
            if not (parameter := self._parameter()):
                raise tokens.unexpected("a parameter of a supported type")
            parameters.append(parameter)
            if tokens.peek() != ")":
                tokens.expect(",")
        if tokens.accept("->"):
            result = read_type(tokens) or result
        if tokens.peek() != "{":
            raise tokens.unexpected("'{'")
        return self.node("function", (result, tuple(parameters), tuple(captures)), self._body())
