"""The totals that a script keeps or prints, and what each is a total of."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import field
from functools import lru_cache

from markovlint.classes import dataclass
from markovlint.sources.measures import Measure, measures_named, words_of
from markovlint.sources.r.cohort.labels import Holders
from markovlint.sources.r.cohort.reach import Reach, Reaches
from markovlint.sources.r.following.numbers import HANDED_ON, Num, Number
from markovlint.sources.r.following.values import Unknown, Value, Vector
from markovlint.sources.r.syntax.tree import called

_SHORT_NAMES = {"tc": Measure.COST, "te": Measure.QALYS}
_MOST_LOOKED_AT = 600


@dataclass(eq=False)
class Total:
    number: Num
    reach: Reach
    holders: Sequence[Num]
    parts: list["Total"] = field(default_factory=list)
    """The nearest totals that it is made of."""
    measure: Measure | None = None
    is_named: bool = False
    """Whether its own name says what it measures."""

    @property
    def place(self) -> Num:
        """Where it is first kept."""
        return self.holders[0] if self.holders else self.number

    @property
    def labels(self) -> list[str]:
        return [text for holder in self.holders for text in (*holder.info.keys[::-1], holder.info.name) if text]

    def made_of(self) -> set["Total"]:
        found, waiting = set[Total](), list(self.parts)
        while waiting:
            if (part := waiting.pop()) not in found:
                found.add(part)
                waiting += part.parts
        return found


@lru_cache(maxsize=4096)
def measure_in(label: str) -> Measure | None:
    found = measures_named(label)
    return found.pop() if len(found) == 1 else None


@lru_cache(maxsize=4096)
def _hinted(label: str) -> Measure | None:
    """By the prefixes that modellers give to rewards, as in `c_well` and `v.u`."""
    if found := measure_in(label):
        return found if found is not Measure.DERIVED else None
    words = [word for word in words_of(label).split() if word not in ("v", "m", "a", "l")]
    hints = {"c": Measure.COST, "u": Measure.QALYS, "qol": Measure.QALYS, **_SHORT_NAMES}
    return hints.get(words[0]) if words else None


class Survey:
    def __init__(self, reaches: Reaches, holders: Holders, shortest: int) -> None:
        """`shortest` is the fewest cycles that a trace has."""
        self.reaches, self.holders, self._span = reaches, holders, min(shortest, 2)
        self.totals: dict[Num, Total] = {}
        for number, kept in holders.items():
            if isinstance(number, Num) and self._is_total(number):
                total = self.total(number)
                total.holders = [*total.holders, *kept] if total.number is not number else total.holders
        self.measured = list(self.totals.values())
        """In the script's order, so a part comes before its whole."""
        for total in self.measured:
            self.measure(total)

    def _is_total(self, number: Number) -> bool:
        return bool((reach := self.reaches.of(number)) and reach.last - reach.first >= self._span)

    def core(self, number: Number) -> Number:
        """Without its rounding. A mean over draws is any one of them, since each is taken at its mean."""
        while isinstance(number, Num):
            inner, args = None, number.args
            if number.op in (*HANDED_ON, "round") or (number.op == "sum" and len(args) == 1):
                inner = args[0]
            elif number.op == "/" and isinstance(added := self.core(args[0]), Num) and added.op == "sum":
                draws = {float(part) for part in added.args}
                is_mean = len(draws) == 1 and len(added.args) == float(args[1]) and self._is_total(added.args[0])
                inner = added.args[0] if is_mean else None
            if inner is None:
                break
            number = inner
        return number

    def total(self, number: Num) -> Total:
        core = self.core(number)
        core = core if isinstance(core, Num) else number
        if core not in self.totals:
            total = self.totals[core] = Total(core, self.reaches.of(core) or Reach(0, 0, 0), self.holders.get(core, ()))
            total.parts = list(self._parts(core))
        return self.totals[core]

    def _parts(self, number: Num) -> Iterator[Total]:
        waiting, seen = list(number.args), set[Num]()
        while waiting:
            if isinstance(part := waiting.pop(), Num) and part not in seen and self._is_total(part):
                seen.add(part)
                if known := self.totals.get(part):
                    yield known
                else:
                    waiting += part.args

    def measure(self, total: Total) -> Measure | None:
        if total.measure is None:
            own = next(filter(None, map(measure_in, total.labels)), None)
            below = {part.measure for part in total.parts} - {None}
            is_mixed = Measure.COST in below and len(below) > 1
            total.is_named = own is not None
            total.measure = (
                Measure.DERIVED
                if is_mixed and not own
                else own or (below.pop() if len(below) == 1 else self._by_names_behind(total))
            )
        return total.measure

    def _by_names_behind(self, total: Total) -> Measure | None:
        """The nearest names that say anything, of sums for one cycle or of rewards."""
        waiting, votes = deque([(total.number, 0)]), Counter[Measure]()
        seen, nearest = set[Num](), None
        while waiting and len(seen) < _MOST_LOOKED_AT:
            number, depth = waiting.popleft()
            if nearest is not None and depth > nearest:
                break
            if number.op in HANDED_ON and (
                hint := next(filter(None, map(_hinted, [number.info.name, *number.info.keys])), None)
            ):
                votes[hint], nearest = votes[hint] + 1, depth
            if number not in seen and not self.reaches.is_marked(number):
                seen.add(number)
                half = len(number.args) // 2
                some = number.args if half < 8 else (*number.args[1:3], *number.args[half + 1 : half + 3])
                waiting += ((arg, depth + 1) for arg in some if isinstance(arg, Num))
        if not votes and (frame := total.number.env.frame) and total.place.site is frame.site:
            return _hinted(called(frame.site) or "")  # it is what a function such as `qalys_of` gives
        return next(iter(votes)) if len(votes) == 1 else Measure.DERIVED if Measure.COST in votes else None

    def behind(self, unknown: Unknown) -> tuple[int, set[Total]]:
        """The traces whose rows an unknown value was worked out from, and the totals."""
        traces, totals, seen = 0, set[Total](), set[int]()
        waiting: list[Value] = [unknown]
        while waiting and len(seen) < _MOST_LOOKED_AT:
            if id(value := waiting.pop()) in seen:
                continue
            seen.add(id(value))
            if isinstance(value, Unknown):
                waiting += value.parts
            elif isinstance(value, Vector) and value.kind == "list":
                waiting += value.items[:50]
            elif isinstance(value, Vector) and value.kind == "double":
                for item in value.items[:: len(value) // 20 + 1]:
                    if isinstance(item, Num) and self._is_total(item):
                        totals.add(self.total(item))
                    elif reach := self.reaches.of(item):
                        traces |= reach.traces
        return traces, totals
