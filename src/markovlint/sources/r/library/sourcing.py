"""Packages, other scripts, and the paths to them."""

import os
import posixpath
import re
from contextlib import suppress
from pathlib import Path

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_bool, as_str, as_strings
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.operators import recycled
from markovlint.sources.r.following.values import (
    NULL,
    Env,
    NotFollowedError,
    Promise,
    Promises,
    Unknown,
    Value,
    Vector,
    list_of,
    logicals,
    strings,
)
from markovlint.sources.r.library.environments import as_env, note_gap
from markovlint.sources.r.library.patterns import compiled
from markovlint.sources.r.syntax import tree

_DEEPEST = 20
"""Of files that source others."""


def _attach(c: Context, package: Promise, is_text: bool) -> None:
    # A call through `lapply` has a value, and no code of its own.
    value = c.force(package) if is_text or package.value else strings([tree.variable_of(package.expr) or ""])
    for name in as_strings(value):
        if name not in c.r.packages.attached:
            c.r.packages.attach(name)


@builtin("library", "require")
def _library(c: Context, package: Promise, dots: Promises, character_only: bool = False) -> Value:
    _attach(c, package, character_only)
    return logicals([True])


@builtin("requireNamespace", "loadNamespace")
def _require_namespace(c: Context, dots: Promises) -> Value:
    return logicals([True])


@builtin("p_load", package="pacman")
def _p_load(c: Context, dots: Promises, char: Promise | None = None, character_only: bool = False) -> Value:
    for package in [char] if char else [promise for name, promise in dots if not name]:
        _attach(c, package, character_only or package is char)
    return NULL


@builtin("p_load_gh", "p_load_current_gh", package="pacman")
def _p_load_gh(c: Context, dots: Dots) -> Value:
    for repository in (one for name, value in dots if name in (None, "char") for one in as_strings(value)):
        c.r.packages.attach(repository.rpartition("/")[2].partition("@")[0])
    return NULL


def _run(c: Context, file: Value | Path, env: Env) -> Value:
    r = c.r
    try:
        code = r.project.code(file if isinstance(file, Path) else r.project.find(as_str(file)))
        if code in r.sourcing or code.path == r.project.script or len(r.sourcing) >= _DEEPEST:
            raise NotFollowedError(
                f"{code.name} is being read already"
                if len(r.sourcing) < _DEEPEST
                else "too many files source each other"
            )
    except NotFollowedError as error:
        return note_gap(c, "`source()`", str(error))
    r.sourcing.append(code)
    try:
        return list_of([r.run(code, env), c.unknown("plots and output are passed over")], ["value", "visible"])
    finally:
        r.sourcing.pop()


@builtin("source")
def _source(
    c: Context,
    file: Value | Unknown,
    local: Value | None = None,
    dots: Promises = [],  # noqa: B006
    chdir: bool = False,
) -> Value:
    env = local if isinstance(local, Env) else c.env if local and as_bool(local) else c.r.globals
    if not chdir or isinstance(file, Unknown):
        return _run(c, file, env)
    folders = list(c.r.project.folders)
    _setwd(c, _dirname(c, strings([as_str(file)])))
    try:
        return _run(c, file, env)
    finally:
        c.r.project.folders[:] = folders


@builtin("sys.source")
def _sys_source(c: Context, file: Value | Unknown, envir: Value, dots: Promises) -> Value:
    return _run(c, file, as_env(c, envir))


@builtin("source_url", package="devtools")
def _source_url(c: Context, url: Value | Unknown, dots: Promises) -> Value:
    return _run(c, url, c.r.globals)


@builtin("load_all", package="devtools")
def _load_all(c: Context, dots: Promises) -> Value:
    folder = os.path.realpath(c.r.project.root / "R")
    for path in sorted(c.r.project.listing(folder)):
        if path.suffix.lower() == ".r" and os.path.realpath(path.parent) == folder:
            _run(c, path, c.r.globals)
    return NULL


@builtin("load")
def _load(c: Context, dots: Promises) -> Value:
    return note_gap(c, "`load()`", "R's own data files are not read")


@builtin("data")
def _data(c: Context, dots: Promises) -> Value:
    why = note_gap(c, "`data()`", "R's own data files are not read")
    for name in filter(None, (tree.variable_of(promise.expr) for key, promise in dots if not key)):
        c.r.globals.variables[name] = c.named(name, why)
    return why


def _folder(c: Context, written: str) -> Path | None:
    """The folder of the project that a path stands for. One of another machine is known by how it ends."""
    project, parts = c.r.project, written.replace("\\", "/").split("/")
    is_elsewhere = re.match(r"[A-Za-z]:|[/~\\]", written)
    for tail in filter(None, ("/".join(parts[i:]) for i in range(len(parts) if is_elsewhere else 1))):
        for start in (*project.folders, project.script.parent, project.root):
            folder = Path(os.path.normpath(start / tail))
            with suppress(OSError, ValueError):
                real = Path(os.path.realpath(folder))
                if real.is_relative_to(os.path.realpath(project.root)) and real.is_dir():
                    return folder
    return None


@builtin("setwd")
def _setwd(c: Context, dir_: Value | Unknown) -> Value:
    before, folders = _getwd(c), c.r.project.folders
    if isinstance(dir_, Vector) and dir_.kind == "character" and (folder := _folder(c, as_str(dir_)[:1000])):
        folders[:] = [folder, *(one for one in folders[:10] if one != folder)]
    return before


@builtin("getwd")
def _getwd(c: Context) -> Value:
    project = c.r.project
    return strings([Path(os.path.abspath((*project.folders, project.script.parent)[0])).as_posix()])


@builtin("file.path")
def _file_path(c: Context, dots: Dots, fsep: str = "/") -> Value:
    columns = recycled(c, *([one or "" for one in as_strings(value)] for _, value in dots))
    c.reserve(sum(len(one) + len(fsep) for column in columns for one in column))
    return strings([fsep.join(parts) for parts in zip(*columns, strict=True)])


@builtin("basename")
def _basename(c: Context, path: Vector) -> Value:
    return strings([posixpath.basename(one.rstrip("/")) for one in as_strings(path)])


@builtin("dirname")
def _dirname(c: Context, path: Vector) -> Value:
    return strings([one and (posixpath.dirname(one.rstrip("/") or "/") or ".") for one in as_strings(path)])


@builtin("normalizePath", "path.expand")
def _normalize_path(c: Context, path: Vector, dots: Promises) -> Value:
    """It stands for the same file as it is."""
    return strings([as_str(_getwd(c)) if one == "." else one for one in as_strings(path)])


def _each_path(c: Context, dots: Dots) -> list[str]:
    paths = [one[:1000] for _, value in dots for one in as_strings(value)]
    c.r.spend(200 * len(paths), c.site)  # a look at the disk is slow
    return paths


@builtin("file.exists")
def _file_exists(c: Context, dots: Dots) -> Value:
    return logicals([c.r.project.exists(one) or bool(_folder(c, one)) for one in _each_path(c, dots)])


@builtin("dir.exists")
def _dir_exists(c: Context, dots: Dots) -> Value:
    return logicals([bool(_folder(c, one)) for one in _each_path(c, dots)])


@builtin("list.files", "dir")
def _list_files(
    c: Context,
    path: str = ".",
    pattern: str | None = None,
    all_files: bool = False,
    full_names: bool = False,
    recursive: bool = False,
    ignore_case: bool = False,
) -> Value:
    if not (folder := _folder(c, path[:1000])):
        raise NotFollowedError(f'there is no folder "{path[-80:]}" in the project')
    c.r.spend(2000, c.site)
    start = os.path.realpath(folder)
    below = [Path(os.path.realpath(one)).relative_to(start).parts for one in c.r.project.listing(start)]
    found = {parts if recursive else parts[:1] for parts in below}
    search = compiled(c, (pattern or "").removeprefix("*"), [parts[-1] for parts in found], ignore_case).search
    names = ["/".join(parts) for parts in found if search(parts[-1]) and (all_files or parts[-1][0] != ".")]
    return strings([f"{path}/{one}" if full_names else one for one in sorted(names, key=str.lower)])


@builtin("commandArgs")
def _command_args(c: Context, trailingOnly: bool = False) -> Value:
    """As when the script is run with no arguments."""
    return strings([] if trailingOnly else ["R", f"--file={Path(os.path.abspath(c.r.project.script)).as_posix()}"])


@builtin("Sys.getenv")
def _getenv(c: Context, x: str, unset: Vector | None = None) -> Value:
    codes = {c.site.code, (c.r.top or c.site).code, *c.r.project.codes.values()}
    c.r.spend(sum(len(code.text) for code in codes) // 1000, c.site)
    if any(x in after[:500] for code in codes for after in code.text.split("setenv(")[1:]):
        raise NotFollowedError("`Sys.setenv()` is not followed")
    c.remark(f"The environment variable {x[:80]} was taken to be unset.")
    return strings(as_strings(unset)[:1] if unset else [""])
