"""Numbers as text. Scripts print totals without keeping them, so each is noted before it is formatted."""

import math
import re
from typing import Any

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import (
    as_bool,
    as_floats,
    as_int,
    as_str,
    as_strings,
    as_vector,
    number_text,
)
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import Env, NotFollowedError, Value, Vector, strings
from markovlint.sources.r.library.code import parsed_text
from markovlint.sources.r.library.strings import joined, show_results, texts

_SLOT = re.compile(r"%(?:(\d{1,2})\$)?([-+ 0#]{0,5})(\d{0,3})(\.\d{0,2})?([a-zA-Z%]?)")
_BRACES = re.compile(r"\{\{|\}\}|\{([^{}]*+)\}|[{}]")
_REFUSED = "this way of formatting is not followed"


def _filled(c: Context, value: Value, flags: str, width: str, precision: str, letter: str) -> list[str]:
    x = as_vector(value)
    c.reserve(len(x) * (int(width or 0) + 25))
    if letter == "s":
        return [f"%{'-' * ('-' in flags)}{width}{precision}s" % one for one in texts(x)]
    numbers = as_floats(x)
    if not letter or letter not in "difeEgG" or not all(map(math.isfinite, numbers)):
        raise NotFollowedError(_REFUSED)
    if letter in "di" and any(one % 1 for one in numbers):
        raise NotFollowedError("`%d` is given a number that is not whole")
    return [f"%{flags}{width}{precision}{letter}" % one for one in numbers]


@builtin("sprintf", "gettextf", dots_take_unknown=True)
def _sprintf(c: Context, fmt: Vector, dots: Dots) -> Value:
    if len(fmt) != 1:
        raise NotFollowedError(_REFUSED)
    c.reserve(len(template := as_str(fmt)) * 5)
    parts: list[tuple[Value, tuple[Any, ...]]] = []
    end, used = 0, 0
    for slot in _SLOT.finditer(template):
        parts.append((strings([template[end : slot.start()] + "%" * (slot[0] == "%%")]), ()))
        end = slot.end()
        if slot[0] != "%%":
            used += not slot[1]
            parts.append((dots[int(slot[1] or used) - 1][1], slot.groups("")[1:]))
    parts.append((strings([template[end:]]), ()))
    show_results(c, [(None, value) for value, _ in parts])
    return joined(c, [_filled(c, value, *how) if how else texts(value) for value, how in parts], "")


def _marked(text: str, mark: str) -> str:
    return re.sub(r"\d+", lambda whole: re.sub(r"(?<=\d)(?=(?:\d{3})+$)", lambda _: mark, whole[0]), text, count=1)


def _options(c: Context, x: Value, dots: Dots, *known: str) -> dict[str, Value]:
    """They come as dots, so that the number is noted even where an option is not followed."""
    show_results(c, [(None, x)])
    if any(name not in known for name, _ in dots):
        raise NotFollowedError(_REFUSED)
    return {name or "": value for name, value in dots}


def _finite(c: Context, x: Vector, options: dict[str, Value]) -> list[float]:
    sizes = [abs(as_int(options[key])) for key in ("width", "digits", "nsmall") if key in options]
    if max(sizes, default=0) > 100 or len(as_str(options.get("big.mark", strings([""])))) > 5:
        raise NotFollowedError(_REFUSED)
    c.reserve(len(x) * 100)
    if x.kind != "double" or "class" in x.attrs or not all(abs(one) < 1e15 for one in as_floats(x)):
        raise NotFollowedError(_REFUSED)
    return as_floats(x)


def _in_common(numbers: list[float], digits: int, nsmall: int, is_fixed: bool) -> list[str]:
    """With as many decimals as any of them needs to show its significant digits."""
    split = [f"{one:.{digits - 1}e}".partition("e") for one in numbers]
    needs = [(len(mantissa.partition(".")[2].rstrip("0")), int(power)) for mantissa, _, power in split]
    decimals = max(0, *(count - power for count, power in needs))
    scientific = [f"{one:.{max(count for count, _ in needs)}e}" for one in numbers]
    if not is_fixed and max(len(f"{one:.{decimals}f}") for one in numbers) > max(map(len, scientific)):
        return scientific
    return [f"{one + 0.0:.{max(decimals, nsmall)}f}" for one in numbers]


@builtin("format")
def _format(c: Context, x: Vector, dots: Dots) -> Value:
    given = _options(c, x, dots, "digits", "nsmall", "big.mark", "scientific", "trim")
    if x.kind == "character" and not given:
        width = max(map(len, items := texts(x)))
        c.reserve(width * len(items))
        return Vector("character", [one.ljust(width) for one in items], x.attrs)
    numbers, is_fixed = _finite(c, x, given), "scientific" in given
    if is_fixed and (as_vector(given["scientific"]).kind != "logical" or as_bool(given["scientific"])):
        raise NotFollowedError(_REFUSED)
    digits, nsmall = (as_int(given[key]) if key in given else usual for key, usual in (("digits", 7), ("nsmall", 0)))
    found = _in_common(numbers, digits, nsmall, is_fixed)
    if "big.mark" in given:
        found = [_marked(one, as_str(given["big.mark"])) for one in found]
    width = 0 if "trim" in given and as_bool(given["trim"]) else max(map(len, found))
    return Vector("character", [one.rjust(width) for one in found], x.attrs)


@builtin("prettyNum")
def _pretty_num(c: Context, x: Vector, dots: Dots) -> Value:
    given = _options(c, x, dots, "big.mark")
    mark = as_str(given["big.mark"]) if given else ""
    return Vector("character", [_marked(number_text(one, 7), mark) for one in _finite(c, x, given)], x.attrs)


@builtin("formatC")
def _format_c(c: Context, x: Vector, dots: Dots) -> Value:
    given = _options(c, x, dots, "width", "digits", "format", "flag", "big.mark")
    numbers, words = _finite(c, x, given), {key: as_str(value) for key, value in given.items()}
    letter, width, flag = words.get("format", "g"), int(words.get("width", 0)), words.get("flag", "")
    digits = int(words.get("digits", 4))
    # With no format, a large whole number is written in one way if it is an integer, and in another if it is a double.
    is_doubtful = "format" not in given and any(one % 1 == 0 and abs(one) >= 10**digits for one in numbers)
    is_doubtful |= letter == "d" and ("digits" in given or any(one % 1 for one in numbers))
    if is_doubtful or letter not in ("d", "f", "e", "g") or flag.strip("-+0") or ("big.mark" in given and width):
        raise NotFollowedError(_REFUSED)
    found = [f"%{flag}{width or ''}.{1 if letter == 'd' else digits}{letter}" % one for one in numbers]
    return Vector("character", [_marked(one, words.get("big.mark", "")) for one in found], x.attrs)


@builtin("glue", package="glue", dots_take_unknown=True)
def glue(c: Context, dots: Dots, _sep: str = "") -> Value:
    if any(name and name[0] == "." for name, _ in dots):
        raise NotFollowedError(_REFUSED)
    template = as_str(joined(c, [[as_str(value)] for name, value in dots if not name], _sep))
    env = Env(c.env, {name: value for name, value in dots if name})
    parts: list[Value] = []
    end = 0
    for slot in _BRACES.finditer(template):
        if len(slot[0]) == 1:
            raise NotFollowedError(_REFUSED)
        parts.append(strings([template[end : slot.start()] + slot[0][0] * (slot[1] is None)]))
        parts += [c.evaluate(one, env) for one in parsed_text(c, slot[1] or "")][-1:]
        end = slot.end()
    show_results(c, [(None, part) for part in parts])
    if "\n" in template:  # its lines are then trimmed
        raise NotFollowedError(_REFUSED)
    return joined(c, [*map(texts, parts), as_strings(strings([template[end:]]))], "")
