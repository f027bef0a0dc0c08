"""Where a part of a script stands among the others, and how code is added beside it."""

import re
from collections.abc import Iterator, Sequence

from markovlint.sources.r.syntax.parser import RESERVED
from markovlint.sources.r.syntax.tree import LINE_END, Block, Code, Expr


def on_one_line(expr: Expr, most: int = 60) -> str:
    text = " ".join(expr.text.split())
    return text if len(text) <= most else f"{text[: most - 3]}..."


def around(expr: Expr) -> list[Expr]:
    """The parts that hold it, from the file's own statement inwards."""

    def search(options: Iterator[Expr] | Sequence[Expr]) -> list[Expr] | None:
        for one in options:
            if one is expr:
                return []
            if one.holds(expr) and (found := search(one.children())) is not None:
                return [one, *found]
        return None

    return search(expr.code.statements) or []


def neighbours(statement: Expr) -> Sequence[Expr]:
    """The statements of its block or its file. There are none if it stands alone, as after an `if` with no braces."""
    outer = around(statement)
    if outer:
        return outer[-1].statements if isinstance(outer[-1], Block) else ()
    return statement.code.statements if statement in statement.code.statements else ()


def indent_of(expr: Expr) -> str:
    line = expr.code.text[expr.code.line_start(expr.start) : expr.start]
    return line[: len(line) - len(line.lstrip(" \t"))]


def with_line_ends(code: Code, text: str, indent: str = "") -> str:
    """As the file ends its lines, and with all but the first indented."""
    ending = match[0] if (match := LINE_END.search(code.text)) else "\n"
    first, *others = text.split("\n")
    return ending.join([first, *(indent + line if line else line for line in others)])


def after(statement: Expr, text: str) -> tuple[int, str]:
    """Where to put code so that it runs next, and what to put there."""
    code = statement.code
    end = code.line_end(statement.end)
    is_last = not code.text[statement.end : end].lstrip(" \t;").partition("#")[0]
    return end if is_last else statement.end, with_line_ends(code, f"\n{text}", indent_of(statement))


def before(statement: Expr, text: str) -> tuple[int, str]:
    """The same for code that is to run first. A statement keeps the comments above it."""
    code, at = statement.code, statement.start
    if not code.text[code.line_start(at) : at].strip():
        at = code.line_start(at)
        while (
            at
            and (above := code.text[code.line_start(at - 1) : at].lstrip()).startswith("#")
            and above[1:2] not in "|!"
        ):
            at = code.line_start(at - 1)
    return at, with_line_ends(code, f"{text}\n\n")


def r_name(name: str) -> str:
    """For a variable, or the name of an argument."""
    is_plain = re.fullmatch(r"(?:[A-Za-z]|\.(?!\d))[\w.]*", name, re.ASCII) and name not in RESERVED
    return name if is_plain else "`{}`".format(re.sub(r"([`\\])", r"\\\1", name))


def r_string(text: str) -> str:
    return '"{}"'.format(re.sub(r'(["\\])', r"\\\1", text).replace("\n", r"\n").replace("\r", r"\r"))
