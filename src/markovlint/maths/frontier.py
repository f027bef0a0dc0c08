"""The efficiency frontier: which strategies could be best at some threshold, and their ICERs."""

from collections.abc import Sequence
from itertools import pairwise
from math import isclose
from typing import Literal

from markovlint.classes import dataclass

Status = Literal["frontier", "dominated", "extendedly dominated", "equal"]


@dataclass(frozen=True)
class Standing:
    status: Status
    versus: int | None = None
    """On the frontier, the next cheapest there. Otherwise a strategy that beats or equals it."""
    icer: float | None = None


def frontier(costs: Sequence[float], effects: Sequence[float]) -> list[Standing]:
    def same(a: float, b: float) -> bool:
        return isclose(a, b, rel_tol=1e-12, abs_tol=1e-12)

    def icer(low: int, high: int) -> float:
        return (costs[high] - costs[low]) / (effects[high] - effects[low])

    standings: dict[int, Standing] = {}
    kept: list[int] = []
    for i in sorted(range(len(costs)), key=lambda i: (float(f"{costs[i]:.12g}"), -float(f"{effects[i]:.12g}"))):
        if kept and (effects[i] < effects[kept[-1]] or same(effects[i], effects[kept[-1]])):
            is_twin = same(costs[i], costs[kept[-1]]) and same(effects[i], effects[kept[-1]])
            standings[i] = Standing("equal" if is_twin else "dominated", kept[-1])
            continue
        while len(kept) > 1 and icer(kept[-2], kept[-1]) > icer(kept[-1], i) * (1 + 1e-12):
            standings[kept.pop()] = Standing("extendedly dominated", i)
        kept.append(i)
    standings[kept[0]] = Standing("frontier")
    standings |= {high: Standing("frontier", low, icer(low, high)) for low, high in pairwise(kept)}
    return [standings[i] for i in range(len(costs))]
