"""purrr's maps and list tools, and magrittr's aliases."""

from collections.abc import Callable

from markovlint.sources.r.following import indexing
from markovlint.sources.r.following.builtins import BASE, Builtin, builtin, constant, exported
from markovlint.sources.r.following.coercion import (
    as_bool,
    as_int,
    as_str,
    as_strings,
    as_vector,
    common_kind,
    items_as,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import (
    NULL,
    Function,
    Kind,
    NotFollowedError,
    Promise,
    Promises,
    Unknown,
    Value,
    Vector,
    doubles,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.library.control import members
from markovlint.sources.r.syntax.tree import variable_of

_KINDS: dict[str, Kind] = {"_dbl": "double", "_int": "double", "_chr": "character", "_lgl": "logical"}
_ITSELF = strings([])
_Finish = Callable[[Context, Vector, str | None], Value]
"""From the list of results, and the name of a column for their names."""


def _call(c: Context, package: str, name: str, *values: Value, dots: Dots | None = None) -> Value:
    return c.call(exported(package, name) or c.unknown(f"`{name}()` is not followed"), *values, dots=dots)


def _is_null(value: Value) -> bool:
    return isinstance(value, Vector) and value.kind == "null"


@builtin("pluck", package="purrr")
def _pluck(c: Context, _x: Value | Unknown, dots: Dots, _default: Value | Unknown = NULL) -> Value:
    for _, key in dots:
        if isinstance(_x, Unknown):
            return _x.of(_x)
        x, index = as_vector(_x), as_vector(key)
        if index.kind == "character":
            _x = x.get(as_str(index)) or NULL
        else:
            place = as_int(index)
            _x = x.element(place - (place > 0)) if 0 < abs(place) <= len(x) else NULL
    return _default if _is_null(_x) else _x


def _mapper(c: Context, f: Value) -> Function:
    """A name or a position stands for the function that extracts it."""
    if not isinstance(f, Vector):
        return c.r.as_function(f, c)

    def extract(c: Context, x: Value | Unknown, _default: Value | Unknown = NULL) -> Value:
        return _pluck(c, x, [(None, key) for key in f.elements()], _default)

    return Builtin("pluck", extract)


def _mapped(c: Context, inputs: Dots, f: Value, dots: Promises) -> Vector:
    function, vectors = _mapper(c, f), [as_vector(value) for _, value in inputs]
    lengths = set(map(len, vectors))
    if len(longer := lengths - {1}) > 1:
        raise NotFollowedError("the vectors that are mapped over differ in length")
    count = max(longer or lengths, default=0)
    found = []
    for i in c.rounds(count):
        args = [
            (name, Promise(c.site, c.env, x.element(i % len(x)))) for (name, _), x in zip(inputs, vectors, strict=True)
        ]
        found.append(c.r.apply(function, [*args, *dots], c))
    return list_of(found, vectors[0].names if vectors and len(vectors[0]) == count else None)


def _of_kind(kind: Kind) -> _Finish:
    def finish(c: Context, results: Vector, key: str | None) -> Value:
        parts = [
            c.guessed(one) if isinstance(one, Unknown) and kind == "double" else as_vector(one) for one in results.items
        ]
        if any(len(one) != 1 or one.kind not in (kind, "logical") for one in parts):
            raise NotFollowedError(f"a result is not one {kind} value")
        return Vector(kind, [items_as(one, kind)[0] for one in parts], results.attrs)

    return finish


def _by_rows(c: Context, results: Vector, key: str | None) -> Value:
    return _call(c, "dplyr", "bind_rows", results, dots=[(".id", strings([key]))] if key else [])


def _simplified(c: Context, results: Vector, key: str | None = None) -> Value:
    parts = [as_vector(one) for one in results.items]
    if not parts or any(len(one) != 1 or one.kind == "list" or "class" in one.attrs for one in parts):
        raise NotFollowedError("these results make no plain vector")
    return _of_kind(common_kind(one.kind for one in parts))(c, results, None)


def _register(verb: str, suffix: str, finish: _Finish | None) -> None:
    """With no `finish`, the input is handed back."""

    def run(c: Context, whole: Value, inputs: Dots, f: Value, dots: Promises) -> Value:
        own = {name: one for name, one in dots if name in (".id", ".progress")}
        results = _mapped(c, inputs, f, [(name, one) for name, one in dots if name not in own])
        return finish(c, results, as_str(c.force(own[".id"])) if ".id" in own else None) if finish else whole

    @builtin(f"{verb}{suffix}", package="purrr")
    def over_one(c: Context, _x: Vector, _f: Value, dots: Promises) -> Value:
        return run(c, _x, [(None, _x)], _f, dots)

    @builtin(f"{verb}2{suffix}", package="purrr")
    def over_two(c: Context, _x: Vector, _y: Vector, _f: Value, dots: Promises) -> Value:
        return run(c, _x, [(None, _x), (None, _y)], _f, dots)

    @builtin(f"i{verb}{suffix}", package="purrr")
    def with_keys(c: Context, _x: Vector, _f: Value, dots: Promises) -> Value:
        return over_two(c, _x, strings(_x.names) if _x.names else doubles([i + 1.0 for i in range(len(_x))]), _f, dots)

    @builtin(f"p{verb}{suffix}", package="purrr")
    def over_many(c: Context, _l: Vector, _f: Value, dots: Promises) -> Value:
        return run(c, _l, members(_l), _f, dots)


_register("walk", "", None)
_FINISHES: dict[str, _Finish] = {
    "": lambda c, results, key: results,
    **{suffix: _of_kind(kind) for suffix, kind in _KINDS.items()},
    "_vec": _simplified,
    "_df": _by_rows,
    "_dfr": _by_rows,
    "_dfc": lambda c, results, key: _call(c, "dplyr", "bind_cols", results),
}
for _suffix, _finish in _FINISHES.items():
    _register("map", _suffix, _finish)


@builtin("list_rbind", package="purrr")
def _list_rbind(c: Context, x: Vector, names_to: str | None = None) -> Value:
    if names_to and not x.names:
        raise NotFollowedError("`list_rbind()` is not followed with `names_to` for a list with no names")
    return _by_rows(c, x, names_to)


def _folded(c: Context, x: Vector, f: Value, dots: Promises, init: Promise | None) -> list[Value]:
    if any(name in (".dir", ".simplify", ".ptype") for name, _ in dots):
        raise NotFollowedError("this is followed only from left to right, with no options")
    function, parts = c.r.as_function(f, c), [*([c.force(init)] if init else []), *x.elements()]
    found = parts[:1]
    for i in c.rounds(len(parts) - 1):
        args: Promises = [(None, Promise(c.site, c.env, one)) for one in (found[-1], parts[i + 1])]
        found.append(c.r.apply(function, [*args, *dots], c))
    return found


@builtin("reduce", package="purrr")
def _reduce(c: Context, _x: Vector, _f: Value, dots: Promises, _init: Promise | None = None) -> Value:
    return _folded(c, _x, _f, dots, _init)[-1]


@builtin("accumulate", package="purrr")
def _accumulate(c: Context, _x: Vector, _f: Value, dots: Promises, _init: Promise | None = None) -> Value:
    names = _x.names and [".init"] * bool(_init) + _x.names
    return _simplest(c, list_of(_folded(c, _x, _f, dots, _init), names))


def _simplest(c: Context, x: Vector) -> Value:
    """A plain vector, if each member is one value of the same sort."""
    parts = [as_vector(one) for one in x.items]
    kinds = {"double" if one.kind == "logical" else one.kind for one in parts}
    return _simplified(c, x) if set(map(len, parts)) == {1} and len(kinds) == 1 and kinds != {"list"} else x


@builtin("transpose", package="purrr")
def _transpose(c: Context, _l: Vector) -> Vector:
    rows = [as_vector(one) for one in _l.items]
    keys = rows[0].names
    c.reserve(len(rows) * len(rows[0]) ** 2)
    columns = [
        [(row.get(keys[i]) or NULL) if keys and row.names else row.element(i) for row in rows]
        for i in range(len(rows[0]))
    ]
    return list_of([list_of(column, _l.names) for column in columns], keys)


@builtin("list_transpose", package="purrr")
def _list_transpose(c: Context, x: Vector, dots: Promises, simplify: bool = True) -> Value:
    if dots or len({(len(one), *(one.names or ())) for one in map(as_vector, x.items)}) != 1:
        raise NotFollowedError("`list_transpose()` is followed only for members of one shape")
    found = _transpose(c, x)
    return list_of([_simplest(c, one) for one in found.items], found.names) if simplify else found


def _chosen(c: Context, x: Vector, p: Value, dots: Promises, wanted: bool) -> Value:
    tests = p.elements() if isinstance(p, Vector) and p.kind == "logical" else _mapped(c, [(None, x)], p, dots).items
    return indexing.part(c, x, [logicals([as_bool(one) == wanted for one in tests])])


@builtin("keep", package="purrr")
def _keep(c: Context, _x: Vector, _p: Value, dots: Promises) -> Value:
    return _chosen(c, _x, _p, dots, True)


@builtin("discard", package="purrr")
def _discard(c: Context, _x: Vector, _p: Value, dots: Promises) -> Value:
    return _chosen(c, _x, _p, dots, False)


@builtin("compact", package="purrr")
def _compact(c: Context, _x: Vector) -> Value:
    return indexing.picked(_x, [i for i, one in enumerate(_x.elements()) if len(as_vector(one))])


@builtin("flatten", package="purrr")
def _flatten(c: Context, _x: Vector) -> Vector:
    found: Dots = []
    for outer, one in members(_x):
        c.reserve(len(found) + len(inner := as_vector(one)))
        found += [(outer, inner.element(0))] if len(inner) == 1 and not inner.names else members(inner)
    return list_of([value for _, value in found], [name for name, _ in found])


def _register_flatten(suffix: str, kind: Kind) -> None:
    @builtin(f"flatten{suffix}", package="purrr")
    def run(c: Context, _x: Vector) -> Value:
        if _x.names:
            raise NotFollowedError(f"`flatten{suffix}()` is not followed for a list with names")
        return _of_kind(kind)(c, _flatten(c, _x), None)


for _suffix, _kind in _KINDS.items():
    _register_flatten(_suffix, _kind)


@builtin("list_modify", package="purrr", dots_take_unknown=True)
def _list_modify(c: Context, _x: Vector, dots: Dots) -> Value:
    for name, new in dots:
        if not name or _is_null(new):  # what NULL does has changed between versions
            raise NotFollowedError("`list_modify()` is followed only for named values")
        old = _x.get(name)
        if isinstance(old, Vector) and isinstance(new, Vector) and old.kind == new.kind == "list" and not new.is_frame:
            new = _list_modify(c, old, members(new))
        _x = as_vector(indexing.with_member(c, _x, name, c.named(name, c.r.overridden(c, name, new))))
        _x.unread = None
    return _x


@builtin("set_names", package="purrr")
def _set_names(c: Context, x: Vector, nm: Value | None = _ITSELF) -> Value:
    if nm is not None and not isinstance(nm, Vector):
        nm = c.call(c.r.as_function(nm, c), strings(x.names or as_strings(x)))
    return _call(c, BASE, "names<-", x, strings(as_strings(x)) if nm is _ITSELF else nm or NULL)


@builtin("use_series", package="magrittr")
def _use_series(c: Context, x: Value, name: Promise) -> Value:
    return indexing.member(c, x, variable_of(name.expr) or "")


@builtin("extract2", package="magrittr")
def _extract2(c: Context, x: Value, dots: Dots) -> Value:
    return indexing.element(c, x, [value for _, value in dots])


for _name in ("names", "colnames", "rownames"):
    if _setter := exported(BASE, f"{_name}<-"):
        constant(f"set_{_name}", _setter, "magrittr")
