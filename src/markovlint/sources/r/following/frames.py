"""Subscripts and operators on data frames."""

from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.subscripts import Subscripts
from markovlint.sources.r.following.values import NotFollowedError, Value, Vector


def frame_part(c: Context, frame: Vector, subscripts: Subscripts, drop: bool | None) -> Value:
    raise NotFollowedError("data frames are not followed")


def frame_with_part(c: Context, frame: Vector, subscripts: Subscripts, value: Value, name: str) -> Value:
    raise NotFollowedError("data frames are not followed")


def frame_with_column(c: Context, frame: Vector, subscript: Value | None, value: Value) -> Value:
    raise NotFollowedError("data frames are not followed")


def frame_operation(c: Context, op: str, left: Vector, right: Vector) -> Value:
    raise NotFollowedError("data frames are not followed")
