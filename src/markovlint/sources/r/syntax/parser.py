"""Parses R, by the precedences of its `?Syntax` page."""

from collections.abc import Iterable

from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tokens import RSyntaxError, Token, tokens
from markovlint.sources.r.syntax.tree import Arg, Call, Code, Expr, Name

MAX_NESTING = 100
_LEVELS = "?, =, <- <<- :=, -> ->>, ~, || |, && &, !, == != < > <= >=, + -, * /, % |>, :, sign, ^"
BINDING = {op: level for level, ops in enumerate(_LEVELS.split(","), 1) for op in ops.split()}
_FROM_THE_RIGHT = {"=", "<-", "<<-", ":=", "^"}
_COMPARING = BINDING["=="]
_PREFIXES = {"-": "sign", "+": "sign", "!": "!", "~": "~", "?": "?"}
_KEYWORDS = {"TRUE", "FALSE", "NULL", "NA", "NA_integer_", "NA_real_", "NA_character_", "Inf", "NaN", "break", "next"}
RESERVED = {*_KEYWORDS, "if", "else", "for", "in", "while", "repeat", "function"}


def parse(code: Code, stretches: Iterable[tuple[int, int]] | None = None) -> Code:
    """Fills in the statements, of some stretches or of the whole. Raises RSyntaxError."""
    for start, end in [(0, len(code.text))] if stretches is None else stretches:
        code.statements += _Parser(code, tokens(code, start, end)).statements("end")
    return code


class _Parser:
    def __init__(self, code: Code, found: list[Token]) -> None:
        self.code, self.tokens, self.at, self.depth = code, found, 0, 0
        self.pipes = 0
        """How many `|>` have their right side open, which is where `_` may stand."""
        self.open: list[Token] = []
        """The brackets that are open. A line's end ends a statement only outside them, or within braces."""

    def peek(self) -> Token:
        if (token := self.tokens[self.at]).kind != "newline" or not self.open or self.open[-1].kind == "{":
            return token
        self.skip_lines()
        return self.tokens[self.at]

    def skip_lines(self) -> None:
        while self.tokens[self.at].kind == "newline":
            self.at += 1

    def take(self) -> Token:
        token = self.peek()
        self.at += token.kind != "end"
        return token

    def expect(self, kind: str) -> Token:
        if (token := self.take()).kind != kind:
            raise self.unexpected(token)
        return token

    def unexpected(self, token: Token) -> RSyntaxError:
        if token.kind == "end" and self.open:
            bracket = self.open[-1]
            return RSyntaxError(self.code, bracket.start, bracket.end, f"this `{bracket.text}` is never closed")
        words = {"end": "the end of the code", "newline": "the end of the line", "string": "a string"}
        what = words.get(token.kind, f"`{token.text[:40]}`")
        return RSyntaxError(
            self.code,
            token.start,
            token.start if token.kind == "newline" else token.end,
            f"R does not expect {what} here",
        )

    def statements(self, closing: str) -> list[Expr]:
        found = []
        while (token := self.peek()).kind != closing:
            if token.kind == "newline" or (token.kind == ";" and self.open):
                self.at += 1
                continue
            found.append(self.expression())
            if (after := self.peek()).kind not in ("newline", ";", closing):
                raise self.unexpected(after)
            self.at += after.kind == ";"
        return found

    def expression(self, least: int = 0) -> Expr:
        self.skip_lines()
        if (depth := self.depth + 1) > MAX_NESTING:
            token = self.peek()
            raise RSyntaxError(
                self.code, token.start, token.end, f"this is nested more than {MAX_NESTING} deep, the limit"
            )
        self.depth = depth
        left, last_level = self.first(self.take()), 0
        while True:
            token = self.peek()
            op = token.kind
            if op in ("(", "[", "[[", "$", "@"):
                left = self.suffix(left, self.take())
                continue
            level = 0 if op == "!" else BINDING.get("%" if op[0] == "%" else op, 0)
            if level <= least:
                self.depth -= 1
                return left
            if level == last_level == _COMPARING:
                raise self.unexpected(token)
            self.at, last_level = self.at + 1, level
            self.pipes += op == "|>"
            right = self.expression(level - (op in _FROM_THE_RIGHT))
            self.pipes -= op == "|>"
            if op == "|>" and not _takes_a_pipe(right):
                raise RSyntaxError(self.code, right.start, right.end, "`|>` needs a call after it, such as `f()`")
            left = self.joined(op, left, right)

    def first(self, token: Token) -> Expr:
        kind, text, span = token.kind, token.text, (self.code, token.start, token.end)
        if kind == "number":
            if text.endswith("i"):
                return Call(*span, Name(*span, "complex"), [])
            digits = text.removesuffix("L")
            return tree.Numeral(*span, float(int(digits[:250], 16) if "x" in digits.lower() else digits))
        if kind == "name" and text == "_" and not self.pipes:
            raise self.unexpected(token)
        if kind == "name" and text in _KEYWORDS:
            return tree.Keyword(*span, text)
        if kind == "\\" or (kind == "name" and text in RESERVED):
            return self.construct(token)
        if kind in ("name", "quoted", "string"):
            if self.tokens[self.at].kind in ("::", ":::"):
                self.at += 1
                inner = self.word()
                return Name(self.code, token.start, inner.end, inner.text, text)
            return tree.String(*span, text) if kind == "string" else Name(*span, text)
        if kind in _PREFIXES:
            operand = self.expression(BINDING[_PREFIXES[kind]])
            return tree.Unary(self.code, token.start, operand.end, kind, operand)
        if kind == "(":
            self.open.append(token)
            within = self.expression()
            return tree.Brackets(self.code, token.start, self.close(")"), within)
        if kind == "{":
            self.open.append(token)
            statements = self.statements("}")
            return tree.Block(self.code, token.start, self.close("}"), statements)
        raise self.unexpected(token)

    def word(self) -> Token:
        self.skip_lines()
        token = self.take()
        if token.kind not in ("name", "quoted", "string") or (token.kind == "name" and token.text in {*RESERVED, "_"}):
            raise self.unexpected(token)
        return token

    def close(self, *kinds: str) -> int:
        ends = [self.expect(kind).end for kind in kinds]
        self.open.pop()
        return ends[-1]

    def bracket(self) -> None:
        self.skip_lines()
        self.open.append(self.expect("("))

    def construct(self, token: Token) -> Expr:
        code, start, word = self.code, token.start, token.text
        if word in ("else", "in"):
            raise self.unexpected(token)
        if word == "repeat":
            body = self.expression()
            return tree.While(code, start, body.end, None, body)
        self.bracket()
        if word in ("function", "\\"):
            params = [self.parameter(arg) for arg in self.arguments(")")]
            self.close(")")
            body = self.expression()
            return tree.Lambda(code, start, body.end, params, body)
        variable = self.word().text if word == "for" else ""
        if word == "for" and (joint := self.take()).text != "in":
            raise self.unexpected(joint)
        head = self.expression()
        self.close(")")
        body = self.expression()
        if word == "for":
            return tree.For(code, start, body.end, variable, head, body)
        if word == "while":
            return tree.While(code, start, body.end, head, body)
        otherwise = self.otherwise()
        return tree.If(code, start, (otherwise or body).end, head, body, otherwise)

    def parameter(self, arg: Arg) -> Arg:
        if arg.name is not None:
            return arg
        if not isinstance(arg.value, Name):
            at = arg.value or self.open[-1]
            raise RSyntaxError(self.code, at.start, at.end, "a function's parameters must be names")
        return Arg(arg.value.id, None)

    def otherwise(self) -> Expr | None:
        before = self.at
        if self.open:
            self.skip_lines()
        if self.tokens[self.at][:2] == ("name", "else"):
            self.at += 1
            return self.expression()
        self.at = before
        return None

    def arguments(self, closing: str) -> list[Arg]:
        found: list[Arg] = []
        if self.peek().kind == closing:
            return found
        while True:
            before, token, name = self.at, self.take(), None
            if token.kind in ("name", "quoted", "string") and self.peek().kind == "=":
                self.at, name = self.at + 1, token.text
            else:
                self.at = before
            found.append(Arg(name, None if self.peek().kind in (",", closing) else self.expression(BINDING["="])))
            if self.peek().kind != ",":
                return found
            self.at += 1

    def suffix(self, left: Expr, token: Token) -> Expr:
        if token.kind in ("$", "@"):
            member = self.word()
            return tree.Member(self.code, left.start, member.end, left, member.text, token.kind == "@")
        self.open.append(token)
        if token.kind == "(":
            args = self.arguments(")")
            function = Name(self.code, left.start, left.end, left.value) if isinstance(left, tree.String) else left
            return Call(self.code, left.start, self.close(")"), function, args)
        args = self.arguments("]")
        return tree.Index(self.code, left.start, self.close(*"]" * len(token.kind)), left, args, token.kind == "[[")

    def joined(self, op: str, left: Expr, right: Expr) -> Expr:
        span = (self.code, left.start, right.end)
        if op in ("<-", "=", "<<-"):
            return tree.Assign(*span, left, right, op == "<<-")
        if op in ("->", "->>"):
            return tree.Assign(*span, right, left, op == "->>")
        if op == "%<>%":
            return tree.Assign(*span, left, self.joined("%>%", left, right), False)
        if op == "%$%":
            return Call(*span, Name(*span, "with"), [Arg(None, left), Arg(None, right)])
        if op in ("%>%", "|>"):
            return self.piped(left, right, "." if op == "%>%" else "_")
        return tree.Binary(*span, op, left, right)

    def piped(self, left: Expr, right: Expr, dot: str) -> Expr:
        span = (self.code, left.start, right.end)
        if isinstance(right, Name | tree.Brackets):
            return Call(*span, right, [Arg(None, left)])
        if isinstance(right, Call):
            holes = [arg for arg in right.args if isinstance(arg.value, Name) and arg.value.id == dot]
            dots = sum(isinstance(part, Name) and part.id == dot for part in right.walk())
            if dots == len(holes) <= 1 or dot == "_":
                args = [Arg(arg.name, left) if arg in holes else arg for arg in right.args]
                return Call(*span, right.function, args if holes else [Arg(None, left), *args])
            if not holes:
                right = Call(
                    *span, right.function, [Arg(None, Name(self.code, left.start, left.end, dot)), *right.args]
                )
        return tree.Pipe(*span, left, right)


def _takes_a_pipe(right: Expr) -> bool:
    """From R 4.3, a part of the placeholder does too, as in `_$cost`."""
    return isinstance(right, tree.Index | tree.Member) or (isinstance(right, Call) and right.function.end < right.end)
