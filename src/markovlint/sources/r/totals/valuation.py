"""What each strategy's people earn, in the terms of a model."""

from collections.abc import Sequence
from dataclasses import field
from itertools import pairwise
from math import isclose

import numpy as np

from markovlint.classes import dataclass
from markovlint.sources.conventions import Convention
from markovlint.sources.measures import Measure
from markovlint.sources.r.cohort.reach import Reaches, TooManyWaysError
from markovlint.sources.r.cohort.trace import Trace, joined
from markovlint.sources.r.following.values import Unknown
from markovlint.sources.r.formulas.formulas import Formulas
from markovlint.sources.r.formulas.parts import Part, number, tidy
from markovlint.sources.r.syntax.layout import on_one_line
from markovlint.sources.r.syntax.tree import Expr
from markovlint.sources.r.totals.choice import OUTCOMES, Outcome, Strategy
from markovlint.sources.r.totals.rewards import Rewards, Scaled, rewards_of, simplest
from markovlint.sources.r.totals.streams import Stream, stream_of

_LOWEST_BEST_UTILITY = 0.3
_MOST_JOINED = 10
TOTAL_NAMES = {Measure.COST: "cost", Measure.QALYS: "qalys", Measure.LIFE_YEARS: "life_years"}


@dataclass(eq=False)
class Arm:
    """One strategy, from its trace to its formulas."""

    strategy: Strategy
    trace: Trace
    formulas: Formulas
    name: str = ""
    states: Sequence[str] = ()
    streams: dict[Outcome, Stream] = field(default_factory=dict)
    people: dict[Outcome, float] = field(default_factory=dict)
    """How many each total is for."""
    rewards: dict[Outcome, Rewards] = field(default_factory=dict)
    discount: dict[Outcome, Part] = field(default_factory=dict)
    reasons: dict[Outcome, str] = field(default_factory=dict)

    @property
    def is_mixture(self) -> bool:
        return self.trace not in self.strategy.traces

    def total_name(self, outcome: Outcome) -> str:
        return "cost" if outcome == "cost" else TOTAL_NAMES.get(self.strategy.effect or Measure.QALYS, "qalys")

    @property
    def alive(self) -> set[int]:
        """The states that its effect counts."""
        terms = self.streams["effect"].held if "effect" in self.streams else []
        counted = np.zeros((self.trace.size, self.trace.cycles + 1))
        for term in terms:
            counted[term.state, term.rows] += np.nan_to_num(term.full, nan=1.0)
        return set(np.flatnonzero((np.abs(counted) > 1e-12 * np.abs(counted).max(initial=0)).any(axis=1)).tolist())


def place_of(site: Expr) -> str:
    return f"{site.code.name}:{site.line}"


def not_followed(unknown: Unknown) -> str:
    return f"at {place_of(unknown.site)}, {unknown.reason}"


def arm_of(strategy: Strategy, reaches: Reaches) -> Arm:
    """As far as it does not depend on the length of a cycle."""
    traces = strategy.traces
    is_joined = len(traces) > 1 and _can_be_joined(traces)
    arm = Arm(
        strategy, joined(traces) if is_joined else traces[0], Formulas(reaches, keeps_people=bool(traces[0].curves))
    )
    arm.reasons = {key: why if isinstance(why, str) else not_followed(why) for key, why in strategy.reasons.items()}
    for outcome, total in strategy.totals.items():
        if len(traces) > 1 and not is_joined:
            arm.reasons[outcome] = (
                f"the total at {place_of(total.place.site)} mixes {len(traces)} traces that cannot be read as one"
            )
            continue
        if bend := total.reach.bend:
            arm.reasons[outcome] = (
                f"at {place_of(bend.site)}, `{on_one_line(bend.site, 40)}` makes them no weighted sum of people"
            )
            continue
        try:
            arm.streams[outcome] = stream_of(reaches, total.number, arm.trace)
        except TooManyWaysError:
            arm.reasons[outcome] = f"the total at {place_of(total.place.site)} has too many terms to follow"
    for outcome, stream in arm.streams.items():
        arm.people[outcome] = 1.0 if stream.is_per_person else max(arm.trace.cohort, 1.0)
    _for_a_population(arm)
    return arm


def _can_be_joined(traces: Sequence[Trace]) -> bool:
    are_apart = len({trace.rows[1][0] for trace in traces}) == len(traces) <= _MOST_JOINED
    return are_apart and len({trace.cycles for trace in traces}) == 1 and not any(trace.curves for trace in traces)


def _for_a_population(arm: Arm) -> None:
    """A trace of shares may be multiplied by a number of people afterwards. No utility is such a number."""
    if not (effect := arm.streams.get("effect")) or not effect.terms or arm.people["effect"] != 1:
        return
    for atom in effect.terms[0].rewards:
        if atom.is_fixed and atom.power > 0 and (people := float(atom.values[0])) >= 20 and people.is_integer():
            factors = (*effect.terms[0].rewards, *effect.terms[0].dropped)
            if any(one.is_fixed and abs(one.values[0] * people - 1) < 1e-12 for one in factors):
                return  # the script divides by that number again
            for outcome, stream in arm.streams.items():
                if stream.terms and all(
                    any(
                        one.key == atom.key or (one.is_fixed and one.series[0] is atom.series[0])
                        for one in term.rewards
                    )
                    for term in stream.terms
                ):
                    arm.streams[outcome], arm.people[outcome] = stream.without(atom.key), people
            return


def value(arms: Sequence[Arm], years: float) -> Convention | None:
    """Fills in the rewards and the discount rates."""
    scaled: dict[tuple[Arm, Outcome], Scaled] = {}
    for arm in arms:
        if arm.is_mixture:
            _size_mixture(arm, years)
        for outcome in OUTCOMES[::-1]:
            if stream := arm.streams.get(outcome):
                one = Scaled(stream, arm.people[outcome], years if outcome == "effect" else 1.0, outcome == "effect")
                if outcome == "cost" or _is_health(arm, one):
                    scaled[arm, outcome] = one
    if not scaled:
        return None
    convention = simplest(list(scaled.values()), max(arm.trace.cycles for arm in arms))
    for (arm, outcome), one in scaled.items():
        arm.rewards[outcome] = rewards_of(one, convention, arm.formulas)
        others = [other.stream for (_, kind), other in scaled.items() if kind == outcome]
        arm.discount[outcome] = _rate([one.stream, *others], years, arm.formulas)
    return convention


def _best_utility(scaled: Scaled, states: range | None = None) -> float:
    """Roughly, in the middle of the trace. Of two rows, so that Simpson's weights cancel."""
    stream = scaled.stream
    middle, by_state = stream.last_row // 2, np.zeros((stream.trace.size, stream.trace.cycles + 2))
    for term in (term for term in stream.held if states is None or term.state in states):
        by_state[term.state, term.rows] += term.full
    return float(
        by_state[:, middle : middle + 2].max(axis=0).mean() / stream.step**middle * scaled.scale / scaled.years
    )


def _size_mixture(arm: Arm, years: float) -> None:
    """Traces of one size may be added up, or each be weighed by its share. Only the QALYs show which."""
    sizes, effect = [trace.cohort for trace in arm.strategy.traces], arm.streams.get("effect")
    if len(set(sizes)) > 1 or sum(sizes) <= 1:
        return
    ends = np.cumsum([0, *(trace.size for trace in arm.strategy.traces)])
    for people in (sum(sizes), sizes[0], 1.0) if effect else ():
        parts = (
            [_best_utility(Scaled(effect, people, years), range(*span)) for span in pairwise(ends)] if effect else []
        )
        is_weighed = effect and any(len(term.rewards) > 1 for term in effect.held)
        if (0.55 if is_weighed and people == sum(sizes) else _LOWEST_BEST_UTILITY) <= np.mean(parts) <= 1.05 and (
            is_weighed or people != sizes[0]
        ):
            arm.people = dict.fromkeys(arm.streams, people)
            return
    arm.reasons |= dict.fromkeys(arm.streams, "its total mixes several traces, and it is not clear for how many people")
    arm.streams.clear()


def _is_health(arm: Arm, scaled: Scaled) -> bool:
    """An effect with no name is taken for QALYs only if its weights could be nothing else."""
    stream, measure, where = scaled.stream, arm.strategy.effect, place_of(arm.strategy.totals["effect"].place.site)
    best = _best_utility(scaled)
    if measure in (Measure.QALYS, Measure.LIFE_YEARS) or (
        not measure and not stream.entered and _LOWEST_BEST_UTILITY <= best <= 1.05
    ):
        return True
    what = f"is in {measure.value}" if measure else "is not shown to be QALYs or life years"
    arm.reasons["effect"] = f"the script's effect, at {where}, {what}"
    del arm.streams["effect"]
    return False


def _rate(streams: Sequence[Stream], years: float, formulas: Formulas) -> Part:
    """That of the first stream. Where its own weights do not show the rate's name, those of the others may."""
    rate = tidy(streams[0].step ** (-1 / years) - 1)
    behind = (one for stream in streams for one in stream.behind_weights()) if rate else ()
    named = (one for one in behind if one.op == "name" and one.info.length == 1)
    own = next((one for one in named if isclose(one.value, rate, rel_tol=1e-11)), None)
    return formulas.of([own]) if own else number(rate)
