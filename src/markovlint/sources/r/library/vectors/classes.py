"""Classes, and whether numbers are integers."""

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_strings, items_as, known
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.numbers import Num, bare
from markovlint.sources.r.following.values import Env, NotFollowedError, Quoted, Value, Vector, strings
from markovlint.sources.r.library.vectors.shapes import truth
from markovlint.sources.r.syntax import tree


def storage(x: Vector) -> str | None:
    """Whether R holds these numbers as "double" or as "integer", where that can be told."""
    for item in map(bare, x.items):
        if not (value := known(item)).is_integer() and value == value:
            return "double"
        if isinstance(item, Num) and item.op in ("/", "^", "exp", "log", "sqrt", "dot"):
            return "double"
    typed = [one.site.text for one in map(bare, x.items) if isinstance(one, Num) and one.op == "number"]
    if any(not text.endswith("L") for text in typed):
        return "double"
    return "integer" if "levels" in x.attrs or 0 < len(typed) == len(x) else None


def classes_of(x: Value) -> list[str] | None:
    """None for numbers that may be integers."""
    if isinstance(x, Quoted):
        if not isinstance(x.expr, tree.Unary | tree.Binary) or x.expr.op != "~":
            raise NotFollowedError("the class of quoted code is not followed")
        return ["formula"]
    if not isinstance(x, Vector):
        return ["environment" if isinstance(x, Env) else "function"]
    if "class" in x.attrs:
        return list(x.attrs["class"])
    if x.dim:
        return ["matrix", "array"] if len(x.dim) == 2 else ["array"]
    if x.kind == "double":
        return {"double": ["numeric"], "integer": ["integer"]}.get(storage(x) or "")
    return ["NULL" if x.kind == "null" else x.kind]


MAY_BE_INTEGERS = "whether whole numbers are held as integers is not followed"


@builtin("class")
def _class(c: Context, x: Value) -> Value:
    if not (classes := classes_of(x)):
        raise NotFollowedError(MAY_BE_INTEGERS)
    return strings(classes)


@builtin("class<-", "oldClass<-")
def _set_class(c: Context, x: Vector, value: Vector) -> Value:
    classes = as_strings(value) or None
    if classes == ["numeric"]:
        return Vector("double", items_as(x, "double"), x.attrs).with_attrs({"class": None})
    if classes in (["integer"], ["character"], ["logical"], ["list"], ["matrix"], ["array"], ["function"]):
        raise NotFollowedError("a change of type through `class()` is not followed")
    return x.with_attrs({"class": classes})


@builtin("unclass")
def _unclass(c: Context, x: Vector) -> Value:
    return x.with_attrs({"class": None})


@builtin("inherits")
def _inherits(c: Context, x: Value, what: Vector) -> Value:
    classes = classes_of(x)
    if classes is None and len({"numeric", "integer"} & set(what.items)) == 1:
        raise NotFollowedError(MAY_BE_INTEGERS)
    return truth(set(classes or ["numeric"]) & set(what.items))
