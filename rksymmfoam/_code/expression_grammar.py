"""Recursive descent from tokens to the tree of an expression."""

import re

import numpy as np

from .kinds import Type, read_name, read_template_arguments, read_type
from .syntax import Node, Tokens, is_name, shown

# As in C++, the dot and cross products bind loosely.
_LOOSEST_FIRST = ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {operator: rank for rank, group in enumerate(_LOOSEST_FIRST, 1) for operator in group.split()}
_ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=")
_CASTS = ("static_cast", "const_cast", "dynamic_cast", "refCast", "dynamicCast")
_REFUSED = (
    "new", "delete", "sizeof", "throw", "try", "goto", "asm", "struct", "class", "union", "enum", "template",
    "namespace", "typedef", "using", "extern", "reinterpret_cast",
)  # fmt: skip
_ESCAPES = {"n": "\n", "t": "\t", "\n": ""}


class ExpressionGrammar:
    """Without `tokens.cpp` every number is real, and there are no types, assignments or text."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens

    def node(self, kind: str, value: object = None, *parts: Node) -> Node:
        return Node(kind, parts[0].line if parts else self.tokens.line, value, *parts)

    def sequence(self) -> Node:
        """Expressions joined by the comma operator."""
        parts = [self.expression()]
        while self.tokens.cpp and self.tokens.accept(","):
            parts.append(self.expression())
        return self.node("comma", None, *parts) if len(parts) > 1 else parts[0]

    def expression(self) -> Node:
        tokens = self.tokens
        with tokens.nested():
            left = self._binary(0)
            if tokens.accept("?"):
                if_true = self.expression()
                tokens.expect(":")
                return self.node("choice", None, left, if_true, self.expression())
            if tokens.cpp and (operator := tokens.accept(*_ASSIGNMENTS)):
                return self.node("assign", operator[:-1], left, self.expression())
        return left

    def arguments(self, closer: str = ")") -> list[Node]:
        arguments: list[Node] = []
        while not self.tokens.accept(closer):
            arguments.append(self.expression())
            if self.tokens.peek() != closer and not self.tokens.accept(","):
                raise self.tokens.unexpected(f"',' or '{closer}'")
        return arguments

    def function(self, captures: list[str]) -> Node:
        """A lambda's parameters and body, which only the grammar of statements can read."""
        raise self.tokens.unexpected("a number, a name or '('")

    def _binary(self, above: int) -> Node:
        """Operators that bind more tightly than `above`. A long sum is one chain, not a deep tree."""
        operands, operators = [self._unary()], []
        while _PRECEDENCE.get(self.tokens.peek(), 0) > above:
            operators.append(self.tokens.take())
            with self.tokens.nested():
                operands.append(self._binary(_PRECEDENCE[operators[-1]]))
        if operators == [">>"] and operands[0].kind == "method" and operands[0].value[0] == "lookup":
            return self.node("method", ("readEntry", None), *operands[0].parts, operands[1])
        return self.node("chain", tuple(operators), *operands) if operators else operands[0]

    def _unary(self) -> Node:
        tokens = self.tokens
        operator = tokens.accept("-", "+", "!", "++", "--") or (tokens.cpp and tokens.accept("*"))
        cast = None if operator else self._cast()
        if not (operator or cast):
            return self._postfix(self._primary())
        with tokens.nested():
            operand = self._unary()
        if operator in ("++", "--"):
            return self.node("assign", str(operator)[0], operand, self.node("literal", 1))
        if cast:
            return self.node("cast", cast, operand)
        return operand if operator == "*" else self.node("unary", operator, operand)

    def _cast(self) -> Type | None:
        tokens, start = self.tokens, self.tokens.position
        found = read_type(tokens) if tokens.cpp and tokens.accept("(") else None
        # A variable may be called `point`.
        if found and tokens.accept(")") and (found.kind != "vector" or tokens.peek() == "("):
            return found
        tokens.position = start
        return None

    def _postfix(self, node: Node) -> Node:
        tokens, levels = self.tokens, 0
        while mark := tokens.accept(".", "->", "[", "(", "++", "--"):
            levels += 1
            with tokens.nested(levels):
                if mark == "[":
                    node = self.node("index", None, node, self.expression())
                    tokens.expect("]")
                elif mark == "(":
                    node = self.node("apply", None, node, *self.arguments())
                elif mark in (".", "->"):
                    node = self._method(node)
                else:
                    node = self.node("after", mark[0], node, self.node("literal", 1))
        return node

    def _method(self, owner: Node) -> Node:
        tokens = self.tokens
        tokens.accept("template")
        name = tokens.name("a member such as x()")
        if name == "operator":
            return self._operator(owner)
        of = read_template_arguments(tokens)
        tokens.expect("(")
        return self.node("method", (name, of[0] if of else None), owner, *self.arguments())

    def _operator(self, owner: Node) -> Node:
        """A call such as `operator==(values)`."""
        tokens = self.tokens
        operator = tokens.accept("==", "[", *_ASSIGNMENTS)
        if not operator:
            raise ValueError(f"'operator{shown(tokens.peek())}' is not supported")
        if operator == "[":
            tokens.expect("]")
        tokens.expect("(")
        argument = self.expression()
        tokens.expect(")")
        if operator == "==":
            return self.node("chain", ("==",), owner, argument)
        return self.node("index" if operator == "[" else "assign", operator[:-1], owner, argument)

    def _primary(self) -> Node:
        tokens = self.tokens
        token, line = tokens.peek(), tokens.line
        if tokens.accept("("):
            node = self.sequence()
            tokens.expect(")")
            return node
        if re.match(r"\.?[0-9]", token):
            return Node("literal", line, self._number(tokens.take()))
        if re.match(r"\$\w", token):
            raise ValueError(f"{shown(token)} is not defined")
        if len(token) > 1 and token[0] in "\"'":
            return self._text()
        if tokens.cpp and tokens.accept("{"):
            return Node("braces", line, None, *self.arguments("}"))
        if tokens.cpp and tokens.accept("["):
            captures = []
            while tokens.peek() and not tokens.accept("]"):
                captures.append(tokens.take())
            return self.function(captures)
        if tokens.cpp and token in _REFUSED:
            raise ValueError(f"'{token}' is not supported")
        if not (is_name(token) or token == "::"):
            raise tokens.unexpected("a number, a name or '('")
        return (tokens.cpp and self._construction()) or self._named()

    def _number(self, token: str) -> object:
        if not self.tokens.cpp:
            return np.float64(token)
        if token[:2] in ("0x", "0X"):
            whole = int(token, 16)
        elif (digits := token.rstrip("lLuU")).isdigit():
            whole = int(digits[:30], 8 if digits[0] == "0" else 10)
        else:
            real = np.float64(token.rstrip("fFlL"))
            return np.float64(np.float32(real)) if token[-1] in "fF" else real
        if whole >= 2**63:
            raise ValueError(f"the whole number {shown(token)} is too large")
        return whole

    def _text(self) -> Node:
        tokens, text = self.tokens, ""
        if not tokens.cpp:
            return self.node("name", tokens.take()[1:-1])
        while len(tokens.peek()) > 1 and tokens.peek()[0] in "\"'":
            text += re.sub(r"\\(.)", lambda m: _ESCAPES.get(m[1], m[1]), tokens.take()[1:-1], flags=re.DOTALL)
        return self.node("literal", text)

    def _construction(self) -> Node | None:
        tokens, start, line = self.tokens, self.tokens.position, self.tokens.line
        if (found := read_type(tokens)) and (opener := tokens.accept("(", "{")):
            if opener == "(":
                return Node("construct", line, found, *self.arguments())
            return Node("construct", line, found, Node("braces", line, None, *self.arguments("}")))
        tokens.position = start
        return None

    def _named(self) -> Node:
        tokens, line = self.tokens, self.tokens.line
        name = read_name(tokens)
        if not tokens.cpp:
            arguments = self.arguments() if tokens.accept("(") else []
            if name == "rand" and arguments:
                # The caller's own rand() tells how many numbers to draw.
                arguments.append(Node("name", line, name))
            return Node("call", line, (name, None), *arguments) if arguments else Node("name", line, name)
        of = read_template_arguments(tokens)
        if of and tokens.accept("::"):
            name = f"{getattr(of[0], 'kind', name) if name == 'pTraits' else name}::{tokens.name()}"
        if name.rpartition("::")[2] == "operator":
            return self._operator(Node("name", line, "this"))
        if not tokens.accept("("):
            return Node("name", line, name)
        arguments = self.arguments()
        if name in _CASTS and of and len(arguments) == 1:
            return Node("cast", line, of[0], *arguments)
        return Node("call", line, (name, of[0] if of else None), *arguments)
