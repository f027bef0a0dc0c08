"""The tidyr package, in its simple forms."""

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_strings, as_vector
from markovlint.sources.r.following.columns import (
    TIBBLE,
    as_frame,
    cells,
    columns_of,
    flat,
    headers,
    height,
    joined,
    like,
    missing_in,
    new_frame,
    reserve_frame,
    rows_of,
)
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import NotFollowedError, Promise, Promises, Value, Vector, logicals, strings
from markovlint.sources.r.library.dplyr_rows import sliced
from markovlint.sources.r.library.dplyr_vectors import mixed
from markovlint.sources.r.library.frame_tools import grid
from markovlint.sources.r.library.frames import title_of
from markovlint.sources.r.library.tidy_columns import chosen, group_names, grouped, in_order, keys_of, rows_by_key


def _reshaped(frame: Vector, names: list[str], columns: list[Value], count: int) -> Vector:
    found = new_frame(names, columns, count, TIBBLE)
    return grouped(found, [name for name in group_names(frame) if name in columns_of(found)])


@builtin("pivot_longer", package="tidyr")
def _pivot_longer(
    c: Context,
    data: Vector,
    cols: Promise,
    names_to: Vector = strings(["name"]),  # noqa: B008
    names_prefix: str = "",
    values_to: str = "value",
    values_drop_na: bool = False,
) -> Value:
    choice, count = chosen(c, data, [(None, cols)]), height(data)
    if len(names_to) != 1 or names_to.items == [".value"] or set(names_prefix) & set("\\^$.[]()*+?{}|"):
        raise NotFollowedError("only the simple form of `pivot_longer()` is followed")
    reserve_frame(c, count * len(choice), len(data) - len(choice) + 2)
    rest = {
        name: cells(x, [i for i in range(count) for _ in choice])
        for k, (name, x) in enumerate(columns_of(data).items())
        if k not in choice
    }
    labels = strings([name.removeprefix(names_prefix) for name in choice.values()] * count)
    values = cells(
        joined([data.items[k] for k in choice]), [k * count + i for i in range(count) for k in range(len(choice))]
    )
    frame = _reshaped(data, [*rest, *names_to.items, values_to], [*rest.values(), labels, values], len(labels))
    return (
        rows_of(c, frame, [i for i, gap in enumerate(missing_in(flat(values))) if not gap]) if values_drop_na else frame
    )


@builtin("pivot_wider", package="tidyr")
def _pivot_wider(
    c: Context,
    data: Vector,
    id_cols: Promise | None = None,
    names_from: Promise | None = None,
    values_from: Promise | None = None,
    names_prefix: str = "",
    names_sep: str = "_",
    values_fill: Vector | None = None,
) -> Value:
    names, count = headers(as_frame(data)), height(data)
    labels = chosen(c, data, [(None, names_from)]) if names_from else {names.index("name"): "name"}
    values = chosen(c, data, [(None, values_from)]) if values_from else {names.index("value"): "value"}
    ids = chosen(c, data, [(None, id_cols)]) if id_cols else dict(enumerate(names))
    ids = {k: name for k, name in ids.items() if k not in labels and k not in values}
    texts = zip(*(["NA" if text is None else text for text in as_strings(data.items[k])] for k in labels), strict=True)
    titles = [names_prefix + names_sep.join(parts) for parts in texts]
    rows = list(rows_by_key(keys_of(c, [data.items[k] for k in ids], count)).values())
    places = [{titles[i]: i for i in own} for own in rows]
    if sum(map(len, places)) < count or (values_fill and values_fill.kind == "list"):
        raise NotFollowedError("only the simple form of `pivot_wider()`, with one value for each cell, is followed")
    reserve_frame(c, len(rows), len(ids) + len(values) * len(set(titles)))
    found, columns = list(ids.values()), [cells(data.items[k], [own[0] for own in rows]) for k in ids]
    for k, name in values.items():
        filled = joined([data.items[k], values_fill or logicals([None])])
        for title in dict.fromkeys(titles):
            found.append(name + names_sep + title if len(values) > 1 else title)
            columns.append(cells(filled, [own.get(title, count) for own in places]))
    return _reshaped(data, found, columns, len(rows))


@builtin("replace_na", package="tidyr")
def _replace_na(c: Context, data: Vector, replace: Vector) -> Value:
    if not data.is_frame:
        if "levels" in data.attrs or data.dim:
            raise NotFollowedError("`replace_na()` is followed only for plain vectors and data frames")
        return as_vector(mixed(c, [data, replace], list(map(int, missing_in(data))))).with_attrs(data.attrs)
    columns = [
        _replace_na(c, flat(x), as_vector(new)) if (new := replace.get(name)) else x
        for name, x in columns_of(data).items()
    ]
    return like(data, headers(data), columns)


@builtin("drop_na", package="tidyr")
def _drop_na(c: Context, data: Vector, dots: Promises) -> Value:
    gaps = [missing_in(flat(data.items[k])) for k in (chosen(c, data, dots) if dots else range(len(as_frame(data))))]
    return sliced(c, data, [i for i in range(height(data)) if not any(column[i] for column in gaps)])


def _crossed(c: Context, dots: Promises, is_sorted: bool) -> Value:
    vectors = [flat(c.force(promise)) for _, promise in dots]
    names = [name or title_of(promise.expr) for name, promise in dots]
    if any(name.startswith(".") for name in names) or (is_sorted and any("levels" in x.attrs for x in vectors)):
        raise NotFollowedError("only plain vectors are followed in this grid")
    for k, x in enumerate(vectors if is_sorted else ()):
        found = rows_by_key(keys_of(c, [x], len(x)))
        vectors[k] = as_vector(cells(x, [found[key][0] for key in sorted(found, key=in_order)]))
    columns, count = grid(c, vectors[::-1])
    return new_frame(names, columns[::-1], count, TIBBLE)


@builtin("expand_grid", package="tidyr")
def _expand_grid(c: Context, dots: Promises) -> Value:
    return _crossed(c, dots, is_sorted=False)


@builtin("crossing", package="tidyr")
def _crossing(c: Context, dots: Promises) -> Value:
    return _crossed(c, dots, is_sorted=True)
