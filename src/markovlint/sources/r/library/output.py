"""Plots, printing and the like, which change nothing that a model rests on and are passed over."""

import re

from markovlint.sources.r.following.builtins import Builtin, builtin
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import NULL, Promises, Unknown, Value, Vector
from markovlint.sources.r.syntax.tree import called

_DRAWING = re.compile(
    r"(geom|stat|scale|theme|facet|coord|element|guide|annotation|position)_\w+|gg\w+|aes(_\w+)?|theme|labs|guides|annotate"
    r"|[xy](lab|lim)|(mat|bar|box|auto|q)?plot(mat|_ly)?|plot[._]\w+|\w+[._]plot|(mat)?(lines|points)|abline|legend|axis|m?text"
    r"|title|hist|curve|polygon|segments|arrows|rect|par|layout|grid(\.\w+)?|dev\.\w+|graphics\.off|png|pdf|jpeg|tiff|svg"
    r"|write[._]?\w*|save(RDS|\.image)?|sink|dir\.create|install[._]\w+|options|set\.seed|gc|View|flush\.console"
    r"|(set)?[tT]xtProgressBar|Sys\.(sleep|setlocale|setenv)"
)


def passed_over(name: str) -> Value | None:
    return Builtin(name, _nothing) if _DRAWING.fullmatch(name) else None


def _nothing(c: Context, dots: Promises) -> Value:
    return c.unknown("plots and output are passed over")


@builtin(
    "print",
    "invisible",
    "suppressWarnings",
    "suppressMessages",
    "suppressPackageStartupMessages",
    "force",
    "identity",
    "I",
)
def _itself(c: Context, x: Value | Unknown = NULL, dots: Promises = []) -> Value:  # noqa: B006
    c.shown(x)
    return x


@builtin("cat", "message", "warning", "writeLines", "str", dots_take_unknown=True)
def _printed(c: Context, dots: Dots) -> Value:
    show_with_labels(c, dots)
    if (kind := called(c.site)) in ("message", "warning"):
        c.r.signals.append(kind)
    return NULL


def show_with_labels(c: Context, dots: Dots) -> None:
    """For functions that join text and numbers. The text before a number says what it is."""
    label = ""
    for name, value in dots:
        if isinstance(value, Vector) and value.kind == "character" and len(value) == 1:
            label = value.items[0] if re.search(r"\w", value.items[0] or "") else label
        else:
            c.shown(value, name or label[-60:])
