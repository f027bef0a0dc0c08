"""The quick `dataclass` behaves as the standard one does."""

import copy
import dataclasses
import inspect
from dataclasses import KW_ONLY, FrozenInstanceError, field, replace
from functools import cached_property

import pytest

from markovlint import classes

pytestmark = pytest.mark.parametrize("dataclass", [dataclasses.dataclass, classes.dataclass], ids=["standard", "quick"])


def test_arguments_and_defaults(dataclass):
    @dataclass
    class Base:
        a: int
        b: list = field(default_factory=list)
        _: KW_ONLY
        c: int = 3
        seen: dict = field(default_factory=dict, init=False, repr=False)

    @dataclass
    class More(Base):
        d: int = 4
        total: int = field(init=False)

        def __post_init__(self):
            self.total = self.a + self.c + self.d

    assert list(inspect.signature(More).parameters) == ["a", "b", "d", "c"]
    assert vars(More(1, [2], 5, c=7)) == {"a": 1, "b": [2], "c": 7, "seen": {}, "d": 5, "total": 13}
    assert Base(1).b is not Base(1).b
    assert repr(Base(1)).endswith("Base(a=1, b=[], c=3)")
    assert replace(More(1), d=0).total == 4
    assert Base(1) == Base(1) != More(1)
    for wrong in (lambda: Base(), lambda: Base(1, [], 3), lambda: hash(Base(1))):
        with pytest.raises(TypeError):
            wrong()


def test_frozen(dataclass):
    @dataclass(frozen=True)
    class Point:
        x: int
        note: str = field(default="", compare=False)
        tags: list = field(default_factory=list, hash=False)

        @cached_property
        def twice(self):
            return 2 * self.x

    point = Point(1, "a")
    assert hash(point) == hash((1,))
    assert point == Point(1, "b") == copy.deepcopy(point) != Point(1, tags=[0])
    assert point.twice == 2
    with pytest.raises(FrozenInstanceError):
        point.x = 2
    with pytest.raises(FrozenInstanceError):
        del point.x


def test_identity_slots_and_own_methods(dataclass):
    @dataclass(eq=False, slots=True)
    class Part:
        size: int = 1
        count: int = field(default=0, init=False)

        def __repr__(self):
            return "part"

    assert len({Part(), Part()}) == 2
    assert (Part().size, Part().count, repr(Part())) == (1, 0, "part")
    assert not hasattr(Part(), "__dict__")
