"""Real R as the oracle for the reader of scripts."""

import json
import math
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from markovlint.model.recursion import deep_formulas
from markovlint.sources.protocol import ReadOptions
from markovlint.sources.r.following.interpreter import Interpreter
from markovlint.sources.r.following.project import Project, parsed
from markovlint.sources.r.following.values import Unknown, Vector

RSCRIPT = os.environ.get("MARKOVLINT_RSCRIPT") or shutil.which("Rscript")
needs_r = pytest.mark.skipif(not RSCRIPT, reason="R is not installed")

_DESCRIBE = r"""
.text <- function(x) ifelse(is.na(x), "null", encodeString(enc2utf8(as.character(x)), quote = '"'))
.array <- function(x) paste0("[", paste(x, collapse = ","), "]")
.texts <- function(x) if (is.null(x)) "null" else .array(.text(x))
.describe <- function(x) {
  if (is.null(x)) return("null")
  plain <- unclass(x)
  items <- if (is.list(x)) vapply(plain, .describe, "")
    else if (is.logical(x)) ifelse(is.na(plain), "null", tolower(plain))
    else if (is.character(x)) .text(plain)
    else ifelse(is.na(plain), "null", sub("Inf", "Infinity", sprintf("%.17g", as.numeric(plain))))
  frame <- is.data.frame(x)
  names <- if (frame || is.null(dim(x))) names(x)
  along <- if (frame) list(rownames(x)) else dimnames(x)
  sprintf('{"items":%s,"names":%s,"dim":%s,"dimnames":%s,"levels":%s}', .array(items),
    .texts(if (any(nzchar(names))) names),
    if (frame || is.null(dim(x))) "null" else .array(dim(x)),
    if (length(unlist(along))) .array(vapply(along, .texts, "")) else "null", .texts(levels(x)))
}
"""


@cache
def has_packages(*packages):
    check = "".join(f"loadNamespace('{package}');" for package in packages)
    return bool(RSCRIPT) and subprocess.run([RSCRIPT, "-e", check], capture_output=True).returncode == 0


def require_packages(*packages):
    if not has_packages(*packages):
        pytest.skip(f"R with {', '.join(packages)} is not installed")


def in_r(folder, expressions, before=""):
    """What each piece of code gives, all in one run of R."""
    lines = [_DESCRIBE, before, *(f'cat("\\n@@", .describe(local({{\n{one}\n}})), "\\n")' for one in expressions)]
    script = Path(folder) / ".oracle.r-test"
    script.write_text("\n".join(lines), encoding="utf-8")
    environment = {**os.environ, "LC_ALL": "C.UTF-8"}
    done = subprocess.run([RSCRIPT, script.name], cwd=folder, capture_output=True, encoding="utf-8", env=environment)
    script.unlink()
    assert done.returncode == 0, done.stderr
    return [json.loads(line[2:]) for line in done.stdout.splitlines() if line.startswith("@@")]


@deep_formulas()
def follow(folder, text):
    """The interpreter after a script, and the value of its last statement."""
    path = Path(folder) / "followed.R"
    path.write_text(text, encoding="utf-8")
    options = ReadOptions()
    file = options.read(path, 10_000_000)
    r = Interpreter(Project(file, options))
    return r, r.run(parsed(file), r.globals)


def described(value):
    """As `in_r` gives R's own."""
    if isinstance(value, Unknown):
        return f"unknown: {value.reason}"
    assert isinstance(value, Vector), value
    if value.kind == "null":
        return None
    items = value.items
    if value.kind == "list":
        items = list(map(described, items))
    elif value.kind == "double":
        items = [None if math.isnan(item) else float(item) for item in items]
    along = [value.attrs["row.names"]] if value.is_frame else value.dimnames
    return {
        "items": items,
        "names": value.names if any(value.names or ()) else None,
        "dim": list(value.dim) if value.dim else None,
        "dimnames": along if any(along or ()) else None,
        "levels": value.attrs.get("levels"),
    }


def same(ours, theirs, tolerance=1e-10):
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return all(same(ours[key], theirs[key], tolerance) for key in theirs)
    if isinstance(ours, list) and isinstance(theirs, list):
        return len(ours) == len(theirs) and all(same(a, b, tolerance) for a, b in zip(ours, theirs, strict=True))
    if type(ours) in (int, float) and type(theirs) in (int, float):
        return math.isclose(ours, theirs, rel_tol=tolerance, abs_tol=1e-14)
    return type(ours) is type(theirs) and ours == theirs


def assert_as_in_r(folder, expressions, before=""):
    """Each piece of code, after `before`, gives what it does in R."""
    results = zip(expressions, in_r(folder, expressions, before), strict=True)
    found = [(one, described(follow(folder, f"{before}\n{one}")[1]), theirs) for one, theirs in results]
    wrong = [f"{one}\n  ours: {ours}\n  R's:  {theirs}" for one, ours, theirs in found if not same(ours, theirs)]
    assert not wrong, "\n".join(wrong)
