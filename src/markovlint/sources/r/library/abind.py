"""`abind()`, which stacks the matrices of the cycles into an array."""

from math import prod

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_vector, common_kind, items_as
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import NotFollowedError, Value
from markovlint.sources.r.library.vectors.combining import members
from markovlint.sources.r.library.vectors.shapes import array_of, labels_of


@builtin("abind", package="abind")
def _abind(c: Context, dots: Dots, along: float | None = None) -> Value:
    if len(dots) == 1 and (only := as_vector(dots[0][1])).kind == "list" and not only.is_frame:
        dots = members(only)
    given = [(name or "", as_vector(one)) for name, one in dots if as_vector(one).kind != "null"]
    if any(len(one.dim or ()) < 2 or one.kind == "list" for _, one in given):
        raise NotFollowedError("`abind()` is followed only for matrices and arrays")
    rank = max(len(one.dim or ()) for _, one in given)
    along = rank if along is None else along
    if along % 1 or not 0 <= along <= rank + 1:
        raise NotFollowedError("`abind()` is not followed with this `along`")
    axis, rank = max(int(along) - 1, 0), rank + (not 1 <= along <= rank)
    sizes, along_names, dimnames = [], [], list[list[str] | None]([None] * rank)
    for name, one in given:
        dim, labels = list(one.dim or ()), labels_of(one)
        if len(dim) < rank:
            dim, labels = [*dim[:axis], 1, *dim[axis:]], [*labels[:axis], [name], *labels[axis:]]
        numbered = [f"{name}{i + 1}" if name and dim[axis] > 1 else name for i in range(dim[axis])]
        along_names += labels[axis] or numbered
        dimnames = [new or old for new, old in zip(labels, dimnames, strict=True)]
        sizes.append(dim)
    if len({(*dim[:axis], *dim[axis + 1 :]) for dim in sizes}) > 1:
        raise NotFollowedError("the arrays of `abind()` do not fit each other")
    c.reserve(sum(len(one) for _, one in given))
    kind = common_kind(one.kind for _, one in given)
    parts = [(items_as(one, kind), prod(dim[: axis + 1])) for (_, one), dim in zip(given, sizes, strict=True)]
    blocks = range(c.reserve(prod(sizes[0][axis + 1 :])))
    items = [item for k in blocks for own, size in parts for item in own[k * size : (k + 1) * size]]
    dimnames[axis] = along_names if any(along_names) else None
    return array_of(kind, items, [*sizes[0][:axis], len(along_names), *sizes[0][axis + 1 :]], dimnames)
