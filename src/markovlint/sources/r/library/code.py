"""Code as a value: quoting it, parsing it and evaluating it."""

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_strings
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import (
    NULL,
    Env,
    NotFollowedError,
    Promise,
    Promises,
    Quoted,
    Unknown,
    Value,
    Vector,
    list_of,
    strings,
)
from markovlint.sources.r.library.control import is_formula
from markovlint.sources.r.library.environments import evaluated_in, note_gap, scope_of
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.parser import parse
from markovlint.sources.r.syntax.tokens import RSyntaxError
from markovlint.sources.r.syntax.tree import Code, Expr, Name


def parsed_text(c: Context, text: str) -> list[Expr]:
    c.r.spend(len(text), c.site)
    try:
        return parse(Code(f"the text at {c.place}"[:200], text)).statements
    except RSyntaxError as error:
        raise NotFollowedError(f"in the text that is parsed here, {error.message}") from None


def _quoted(c: Context, expr: Expr, env: Env) -> Value:
    """A constant is its own code."""
    is_constant = isinstance(expr, tree.Numeral | tree.String | tree.Keyword) and expr.text not in ("break", "next")
    return c.evaluate(expr, env) if is_constant else Quoted(expr, env)


@builtin("quote")
def _quote(c: Context, expr: Promise) -> Value:
    return expr.value or _quoted(c, expr.expr, expr.env)


@builtin("expression")
def _expression(c: Context, dots: Promises) -> Value:
    parts = list_of([_quote(c, promise) for _, promise in dots], [name for name, _ in dots])
    return parts.with_attrs({"class": ["expression"]})


@builtin("parse")
def _parse(c: Context, dots: Promises, text: Vector, keep_source: bool = False) -> Value:
    if dots:
        raise NotFollowedError("`parse()` is followed only for text")
    c.reserve(sum(map(len, lines := as_strings(text))))
    parts = [_quoted(c, one, c.env) for one in parsed_text(c, "\n".join(lines))]
    return list_of(parts).with_attrs({"class": ["expression"]})


@builtin("str2expression")
def _expression_of(c: Context, text: Vector) -> Value:
    return _parse(c, [], text)


@builtin("str2lang", "as.name", "as.symbol")
def _one_part(c: Context, x: str) -> Value:
    (part,) = parsed_text(c, x if tree.called(c.site) == "str2lang" else f"`{x}`")
    return _quoted(c, part, c.env)


@builtin("substitute")
def _substitute(c: Context, expr: Promise) -> Value:
    code, env = expr.expr, expr.env
    if env is c.r.globals or not any(isinstance(part, Name) and part.id in env.variables for part in code.walk()):
        return _quote(c, expr)
    held = env.variables[code.id] if isinstance(code, Name) else None
    # An argument that a function such as `lapply` passes has no code of its own.
    if isinstance(held, Promise) and env.frame and held.expr is not env.frame.site:
        return _quoted(c, held.expr, held.env)
    raise NotFollowedError("`substitute()` is followed only for an argument's name")


@builtin("deparse", "deparse1")
def _deparse(c: Context, expr: Value) -> Value:
    code = expr.expr if isinstance(expr, Quoted) else None
    names = []
    while isinstance(code, tree.Member):
        names.append(code.member)
        code = code.target
    if not isinstance(code, Name):
        raise NotFollowedError("`deparse()` is followed only for names")
    return strings(["$".join([code.id, *reversed(names)])])


@builtin("eval")
def _eval(c: Context, expr: Value | Unknown, envir: Value | Unknown = NULL, enclos: Value | None = None) -> Value:
    if isinstance(expr, Unknown):
        return note_gap(c, "`eval()`", expr.reason)
    parts = expr.items if isinstance(expr, Vector) and expr.inherits("expression") else [expr]
    codes = [one.expr for one in parts if isinstance(one, Quoted) and not is_formula(one)]
    if isinstance(envir, Unknown):
        return note_gap(c, "`eval()`", envir.reason) if codes else parts[-1]
    env = c.env if envir is NULL else scope_of(c, envir, enclos if isinstance(enclos, Env) else c.env)
    value: Value = NULL
    for one in parts:
        value = evaluated_in(c, one.expr, env) if isinstance(one, Quoted) and not is_formula(one) else one
    return value


@builtin("evalq")
def _evalq(c: Context, expr: Promise, envir: Value | Unknown = NULL, enclos: Value | None = None) -> Value:
    return _eval(c, _quote(c, expr), envir, enclos)
