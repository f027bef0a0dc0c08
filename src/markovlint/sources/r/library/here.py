"""Paths from the project's root."""

import os

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import Value, strings
from markovlint.sources.r.library.frames import base_call


@builtin("here", package="here")
def _here(c: Context, dots: Dots) -> Value:
    """From the script's folder, where the project looks first, so that no path of this machine gets into a value."""
    project = c.r.project
    start = os.path.relpath(project.root, project.script.parent).replace(os.sep, "/")
    return base_call(c, "file.path", strings([start]), dots=dots)
