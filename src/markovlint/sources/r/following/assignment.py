"""Assignments, and what becomes of their variables when they cannot be followed."""

from collections.abc import Iterator

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.coercion import UnknownError
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import Closure, Env, NotFollowedError, Promise, Unknown, Value, Vector
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.tree import Assign, Call, Expr, Index, Member, Name, called, variable_of

_MOST_LABELS = 200
_MOST_MEMBERS = 20


def assign(c: Context, statement: Assign, value: Value) -> Value:
    """`c` is at the value."""
    name, target = variable_of(statement.target), statement.target
    if name is None:
        raise NotFollowedError("nothing can be assigned to this")
    home = home_of(c, name, statement.is_super)
    if isinstance(target, Name | tree.String):
        is_copy = isinstance(statement.value, Name | Assign) and isinstance(value, Vector) and len(value) > 400
        bound = bind(c, home, name, value, is_copy)
        # In `a <- b <- 1`, a value that is given for `b` is not meant for `a`.
        return value if c.r.overrides and name in c.r.overrides.names else bound
    try:
        whole = _replaced(c, home, target, value, name)
    except UnknownError as error:
        whole = error.unknown.of(error.unknown, value)
    if isinstance(target, Call):  # it may have new names, by which its numbers are then known
        bind(c, home, name, whole)
    else:
        home.variables[name] = whole
        _note_square(c, name, whole)
    return value


def home_of(c: Context, name: str, is_super: bool) -> Env:
    return ((c.env.parent and c.env.parent.holder(name)) or c.r.globals) if is_super else c.env


def bind(c: Context, home: Env, name: str, value: Value, is_copy: bool = False) -> Value:
    value = c.r.overridden(c, name, value)
    if name == "solve_rows" and isinstance(value, Closure):
        from markovlint.sources.r.library.exponentials import as_known

        value = as_known(value)
    home.variables[name] = value = value if is_copy else c.named(name, value)
    if isinstance(value, Vector):
        value.unread = None
        _note_square(c, name, value)
        _note_labels(c, name, value)
    return value


def _note_labels(c: Context, name: str, value: Vector) -> None:
    """What may name the states or the strategies."""
    if value.kind == "character" and 1 < len(value) <= _MOST_LABELS and None not in value.items:
        c.record.labels.append((name, value.items))
    elif value.kind == "list" and value.names and len(value) <= _MOST_MEMBERS:
        for position, (key, item) in enumerate(zip(value.names, value.items, strict=True)):
            if isinstance(item, Vector) and item.kind == "character":
                _note_labels(c, key, item)
            elif isinstance(item, Vector) and item.kind == "double" and len(item) == 1 and c.record.runs:
                c.tagged("at", name, item.items, {"names": value.names}, [position], len(value))


def _note_square(c: Context, name: str, value: Value) -> None:
    if (
        isinstance(value, Vector)
        and value.kind == "double"
        and (dim := value.dim)
        and len(dim) == 2
        and dim[0] == dim[1] > 1
    ):
        c.record.squares.append((name, value, c.site, c.env))


def _current(c: Context, home: Env, target: Expr) -> Value:
    """What an assignment is about to change a part of."""
    if isinstance(target, Name | tree.String):
        name = variable_of(target) or ""
        value = c.r.variable(Name(target.code, target.start, target.end, name), home)
        if isinstance(value, Vector) and name not in home.variables:
            value.unread = None
        return value
    if isinstance(target, Index | Member | Call):
        inner = target.args[0].value if isinstance(target, Call) else target.target
        assert inner
        whole = _current(c, home, inner)
        if isinstance(target, Call):
            return c.r.apply(c.r.function(target.function, c.env), _arguments(c, target, whole), c.at(target))
        found = c.r.part_of(c.at(target), target, whole)
        if isinstance(found, Vector):
            found.unread = None
        return found
    raise NotFollowedError("nothing can be assigned to this")


def _arguments(c: Context, call: Call, first: Value) -> list[tuple[str | None, Promise]]:
    if isinstance(first, Vector):
        first.unread = None
    return [(None, Promise(call, c.env, first)), *c.r.promises(call.args[1:], c.env)]


def _replaced(c: Context, home: Env, target: Expr, value: Value, label: str) -> Value:
    """The variable's new value."""
    while not isinstance(target, Name | tree.String):
        inner = target.args[0].value if isinstance(target, Call) else getattr(target, "target", None)
        assert inner
        whole = _current(c, home, inner)
        if isinstance(target, Member):
            value = _with_member(c, whole, target, value)
        elif isinstance(target, Index):
            subscripts = c.r.subscripts(target, c.env)[0]
            is_listed = isinstance(whole, Env) or (isinstance(whole, Vector) and whole.kind in ("list", "null"))
            if target.is_double and is_listed and len(subscripts) == 1:
                key = subscripts[0]
                value = _kept(
                    c,
                    key.items[0] if isinstance(key, Vector) and key.kind == "character" and key.items else label,
                    value,
                )
            change = indexing.with_element if target.is_double else indexing.with_part
            value = change(c, whole, subscripts, value, inner.member if isinstance(inner, Member) else label)
        elif isinstance(target, Call) and isinstance(function := target.function, Name):
            setter = Name(function.code, function.start, function.end, f"{function.id}<-", function.package)
            args = [*_arguments(c, target, whole), ("value", Promise(c.site, c.env, value))]
            value = c.r.apply(c.r.function(setter, c.env), args, c)
        else:
            raise NotFollowedError("nothing can be assigned to this")
        target = inner
    return value


def _with_member(c: Context, whole: Value, target: Member, value: Value) -> Value:
    if target.is_slot:
        raise NotFollowedError("S4 objects are not followed")
    return indexing.with_member(c, whole, target.member, _kept(c, target.member, value))


def _kept(c: Context, name: str, value: Value) -> Value:
    """For a value that goes into a list. One that was just changed in part has its tags already."""
    if isinstance(value, Vector) and value.unread is not None:
        value.unread = None
        return value
    return c.named(name or "", value)


def forget(c: Context, code: Expr, why: Unknown) -> None:
    """Makes unknown every variable that some code might have changed."""
    for name, is_super in dict.fromkeys(_changed(code, c.env, set())):
        home_of(c, name, is_super).variables[name] = why
        c.record.lost.append((name, why, code))


def _changed(code: Expr, env: Env, seen: set[Expr], is_inner: bool = False) -> Iterator[tuple[str, bool]]:
    """Within a function that the code defines or calls, only `<<-` reaches out."""
    waiting = [code]
    while waiting:
        part = waiting.pop()
        if isinstance(part, tree.Lambda):
            yield from _changed(part.body, env, seen, is_inner=True)
            continue
        if isinstance(part, Assign) and (part.is_super or not is_inner) and (name := variable_of(part.target)):
            yield name, part.is_super and not is_inner if name in env.variables else part.is_super
            if part.is_super and name in env.variables:
                yield name, True
        elif isinstance(part, tree.For) and not is_inner:
            yield part.variable, False
        elif isinstance(part, Call) and called(part) == "assign" and part.args:
            if isinstance(target := part.args[0].value, tree.String) and (len(part.args) > 2 or not is_inner):
                yield target.value, len(part.args) > 2
        elif (function := called(part)) and (holder := env.holder(function)):
            closure = holder.variables[function]
            if isinstance(closure, Closure) and closure.definition not in seen:
                seen.add(closure.definition)
                waiting.append(closure.definition)
        waiting += part.children()
