"""Picks the base case: its strategies, and the final cost and effect of each."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import field
from functools import cached_property
from itertools import chain
from math import isclose
from typing import Literal

from markovlint.classes import dataclass
from markovlint.sources.measures import Measure, says_discounted, words_of
from markovlint.sources.r.cohort.trace import Trace
from markovlint.sources.r.following.loops import MOST_STRATEGIES
from markovlint.sources.r.following.numbers import Num, Number, bare
from markovlint.sources.r.following.record import Record
from markovlint.sources.r.following.values import Unknown
from markovlint.sources.r.syntax.tree import Expr, called, is_typed
from markovlint.sources.r.totals.streams import is_discounted
from markovlint.sources.r.totals.survey import Survey, Total, measure_in

Outcome = Literal["cost", "effect"]
OUTCOMES: tuple[Outcome, ...] = ("cost", "effect")
_EFFECTS = (Measure.QALYS, Measure.LIFE_YEARS, Measure.DALYS)
_MEASURED = (Measure.COST, *_EFFECTS)
_NOT_THE_WHOLE = re.compile(r"\b(mean|avg|average|annual|yearly|monthly|pop\w*|national|millions?|thousands?|k|m)\b")


@dataclass(eq=False)
class Strategy:
    totals: dict[Outcome, Total] = field(default_factory=dict)
    traces: list[Trace] = field(default_factory=list)
    """Its own. There are several if its people are shared out between them, as after a decision tree."""
    name: str | None = None
    effect: Measure | None = None
    reasons: dict[Outcome, str | Unknown] = field(default_factory=dict)
    """Why it has no such total."""

    @property
    def bits(self) -> int:
        found = 0
        for total in self.totals.values():
            found |= total.reach.traces
        return found


class Chooser:
    def __init__(self, record: Record, traces: Sequence[Trace], survey: Survey) -> None:
        self.record, self.traces, self.survey = record, traces, survey
        self.is_compared = False

    def traces_in(self, bits: int) -> list[Trace]:
        return [trace for i, trace in enumerate(self.traces) if bits >> i & 1]

    @property
    def has_comparison(self) -> bool:
        return any(len(strategies) > 1 for _, strategies in chain(self._by_functions(), self._by_ratios()))

    def compared(self) -> list[Strategy]:
        """Those of the first comparison that the script makes itself, by a function or by an ICER."""
        sets = [*self._by_functions(), *self._by_ratios()]
        if not sets:
            return []
        earliest = min(_lowest(strategies) for _, strategies in sets)
        first = [one for one in sets if _lowest(one[1]) == earliest]
        is_tie = all(_rank_alike(one[1], first[0][1]) for one in first)
        top, best = first[0] if is_tie else max(first, key=lambda one: self._rank(one[1]))
        if len(best) == 1:
            return _with_others(best[0], [strategies for _, strategies in sets])
        for _, other in sets if not best[0].name else ():
            known = {strategy.totals.get("cost") for strategy in best} - {None}
            new = [one for one in other if one.totals.get("cost") not in known and self._was_run_before(one, top)]
            if len(new) == 1 and any(one.totals.get("cost") in known for one in other) and self._is_new(new[0], best):
                best += new if _rank_alike(other, best) or self._rank(other) == self._rank(best) else []
        return best

    def choose(self) -> list[Strategy]:
        found = self.compared()
        if found and not found[0].name and self._is_later_analysis(found):
            found = []
        self.is_compared = bool(found)
        if not found:
            return self._by_names()
        if found[0].name:
            self._give_traces(found)
            return found
        found += self._beside(found)
        self._give_traces(found)
        found += self._run_together(found)
        return sorted(found, key=lambda strategy: self.traces.index(strategy.traces[0]))

    def _is_later_analysis(self, compared: list[Strategy]) -> bool:
        """Whether strategies with totals of their own come first, and only a sensitivity analysis has an ICER."""
        if _lowest(compared) <= 1:
            return False
        own = [one for one in self._by_names() if len(one.totals) == 2]
        return bool(own) and not any(one.bits & other.bits for one in own for other in compared)

    def _rank(self, strategies: list[Strategy]) -> tuple[bool, bool, int]:
        totals = strategies[0].totals.values()
        longest = max((total.reach.last for total in totals), default=0)
        return strategies[0].effect is Measure.QALYS, any(map(self._is_discounted, totals)), longest

    def _is_discounted(self, total: Total) -> bool:
        traces = self.traces_in(total.reach.traces)
        return bool(traces) and is_discounted(self.survey.reaches, total.number, traces[0])

    def _was_run_before(self, strategy: Strategy, top: Expr) -> bool:
        """The same comparator against a later run is mostly a scenario, and no other strategy."""
        return all(trace.top.start <= top.start for trace in self.traces_in(strategy.bits))

    def _is_new(self, strategy: Strategy, known: list[Strategy]) -> bool:
        """Other totals of a trace that is in use are those of another horizon, or of another way of counting."""
        return bool(strategy.bits) and not any(strategy.bits == other.bits for other in known)

    # What the script compares.

    def _strategy(self, cost: Number | None, effect: Number | None, label: str = "") -> Strategy:
        strategy = Strategy()
        for outcome, number in zip(OUTCOMES, (cost, effect), strict=True):
            if isinstance(number, Num) and (self.survey.reaches.of(number) or not number.unknown):
                strategy.totals[outcome] = self.survey.total(number)
            elif isinstance(number, Num) and number.unknown:
                strategy.reasons[outcome] = number.unknown
        if total := strategy.totals.get("effect"):
            measure = measure_in(label) or self.survey.measure(total)
            strategy.effect = measure if measure in _EFFECTS else None
        return strategy

    def _by_functions(self) -> Iterator[tuple[Expr, list[Strategy]]]:
        ends = {trace.last_step: trace for trace in self.traces if trace.last_step}
        for site, results in self.record.comparisons:
            found = [self._strategy(result.cost, result.effect, result.effect_name) for result in results]
            for k, (strategy, result) in enumerate(zip(found, results, strict=True), 1):
                strategy.name = result.name or f"Strategy {k}"
                strategy.traces = [ends[result.trace]] if result.trace in ends else []
            if found and all(strategy.bits or strategy.traces for strategy in found):
                yield site, found

    def _by_ratios(self) -> Iterator[tuple[Expr, list[Strategy]]]:
        for ratio, top in self.record.ratios.items():
            if not (reach := self.survey.reaches.of(ratio.args[1])) or not reach.is_total:
                continue
            costs, effects = map(self._difference, ratio.args)
            if costs and effects:
                found = [self._strategy(cost, effect) for cost, effect in zip(costs, effects, strict=True)]
                a, b = ([total.reach.traces for total in one.totals.values()] for one in found)
                if a == b[::-1] and a[0] != a[-1]:  # costs saved, over effects gained
                    found = [self._strategy(cost, effect) for cost, effect in zip(costs[::-1], effects, strict=True)]
                cost = found[0].totals.get("cost")
                is_of_effects = cost and self.survey.measure(cost) in _EFFECTS and cost.is_named
                if all(one.bits for one in found) and not is_of_effects:
                    yield top, found

    def _difference(self, number: Number) -> tuple[Number, Number] | None:
        """What is taken away, and what from."""
        while isinstance(number := self.survey.core(number), Num) and number.op in ("*", "/", "neg", "abs"):
            moving = [arg for arg in number.args if self.survey.reaches.moves(arg)]
            if len(moving) != 1:
                return None
            number = moving[0]
        if not isinstance(number, Num) or number.op != "-":
            return None
        reaches = [self.survey.reaches.of(side) for side in number.args]
        return (number.args[1], number.args[0]) if all(reach is None or reach.is_total for reach in reaches) else None

    def _give_traces(self, strategies: list[Strategy]) -> None:
        """A total that also reads another strategy's trace does not make that one its own."""
        for strategy in strategies:
            others = [other.bits for other in strategies if other is not strategy and other.bits != strategy.bits]
            own = strategy.bits
            for bits in others:
                own &= ~bits if bits & strategy.bits == bits else -1
            strategy.traces = strategy.traces or self.traces_in(own or strategy.bits)

    def _beside(self, compared: list[Strategy]) -> list[Strategy]:
        """Those whose totals stand in the same vectors, and in no ICER, as when they are dominated."""
        columns = [self._sharing([one.totals.get(outcome) for one in compared]) for outcome in OUTCOMES]
        known = {total for one in compared for total in one.totals.values()}
        pairs = (pair for pair in zip(*columns, strict=False) if known.isdisjoint(pair))
        found = [self._strategy(cost.number, effect.number) for cost, effect in pairs]
        is_sound = len(columns[0]) == len(columns[1]) and all(one.bits.bit_count() == 1 for one in found)
        return [one for one in found if not any(_same_totals(one, other) for other in compared)] if is_sound else []

    def _sharing(self, totals: list[Total | None]) -> list[Total]:
        """All that one statement keeps in one variable, if it keeps these. Each must be worked out as they are."""

        def homes(total: Total | None) -> list[object]:
            return (
                [(one.info.name, one.info.statement, one.env) for one in total.holders if one.info.name]
                if total
                else []
            )

        # A running total is kept by one statement in every cycle, and is whole only in the last.
        ends = {(total.number.site, total.reach.last) for total in totals if total}
        for home in (home for home in homes(totals[0]) if all(home in homes(total) for total in totals)):
            if found := [
                total
                for total in self.survey.measured
                if home in homes(total) and (total.number.site, total.reach.last) in ends
            ]:
                return found
        return []

    def _run_together(self, compared: list[Strategy]) -> list[Strategy]:
        """Those that one statement runs together with the others."""
        used = [trace for strategy in compared for trace in strategy.traces]
        tops = {trace.top for trace in used}.difference(self.record.skipped) if len(used) <= len(compared) else ()
        together = [trace for trace in self.traces if trace.top in tops and not any(trace.is_like(one) for one in used)]
        found = [self._of_traces(1 << self.traces.index(trace)) for trace in together[:MOST_STRATEGIES]]
        is_one_each = all(sum(one.site is other.site for other in together) == 1 for one in together)
        return [one for one in found if len(one.totals) == 2] if is_one_each and len(tops) == 1 else []

    # A script that compares nothing.

    def _by_names(self) -> list[Strategy]:
        found: list[Strategy] = []
        valued = {
            trace
            for total in self.survey.measured
            if total.measure in _MEASURED
            for trace in self.traces_in(total.reach.traces)
        }
        own = [trace for trace in self.traces if trace in valued or not valued]
        # Traces that only a sourced file makes, and that nothing values, serve to calibrate.
        own = [trace for trace in own if valued or called(trace.top) != "source"] or own
        for bits in dict.fromkeys(map(self._group_of, own)):
            strategy = self._of_traces(bits)
            trace, first = strategy.traces[0], (found[0] if found else strategy).traces[0]
            if any(_same_totals(strategy, other) and trace.is_like(other.traces[0]) for other in found):
                if trace.top is found[-1].traces[0].top:  # another draw
                    continue
                if strategy.totals:
                    break
            if trace.cycles != first.cycles or (trace.top is not first.top and self._is_later(trace, found)):
                break
            found.append(strategy)
        return found[:MOST_STRATEGIES]

    def _is_later(self, trace: Trace, found: list[Strategy]) -> bool:
        """Whether another statement's trace is of another analysis, and not one more strategy."""
        first = found[0].traces[0].top
        were_together = len(found) > 1 and all(one.traces[0].top is first and one.totals for one in found)
        return were_together or trace.top in self.record.skipped or _changes_inputs(self.record, first, trace.top)

    def _group_of(self, trace: Trace) -> int:
        """The bits of the traces whose totals are added to its own, as after a decision tree."""
        bit = 1 << self.traces.index(trace)
        return max((bits for bits in self._mixtures if bits & bit), key=int.bit_count, default=bit)

    @cached_property
    def _mixtures(self) -> list[int]:
        """A strategy that only reads another's trace by mistake does so in its cost or in its effect."""
        outcomes: dict[int, set[bool]] = {}
        for total in self.survey.measured:
            is_sum = not any(
                map(self._is_increment, (total, *(total.made_of() if total.reach.traces.bit_count() > 1 else ())))
            )
            if total.measure in _MEASURED and is_sum:
                outcomes.setdefault(total.reach.traces, set()).add(total.measure is Measure.COST)
        found = []
        for bits, own in outcomes.items():
            first, *others = self.traces_in(bits) or self.traces[:1]
            is_borrowed = len(own) == 1 and len(outcomes.get(_lowest_bit(bits), ())) == 2 and len(others) == 1
            found += [bits] if others and not is_borrowed and not first.is_like(others[0]) else []
        return found

    def _of_traces(self, bits: int) -> Strategy:
        strategy = Strategy(traces=self.traces_in(bits))
        for outcome, measures in zip(OUTCOMES, ([Measure.COST], _EFFECTS), strict=True):
            for measure in measures:
                final = self._final(self._widest(bits, measure), strategy.traces[0])
                if found := self._lost(measure, bits, final) or final:
                    strategy.effect = measure if outcome == "effect" else None
                    if isinstance(found, Total):
                        strategy.totals[outcome] = found
                    else:
                        strategy.reasons[outcome] = found
                    break
        return strategy

    def _is_increment(self, total: Total) -> bool:
        return total.reach.traces.bit_count() > 1 and bool(self._difference(total.number))

    def _widest(self, bits: int, measure: Measure) -> list[Total]:
        """The totals over the most of some traces, or else those that also count an earlier trace's people."""
        alike = [one for one in self.survey.measured if one.measure is measure and not self._is_increment(one)]
        own = [total for total in alike if total.reach.traces and not total.reach.traces & ~bits]
        widest = max((total.reach.traces.bit_count() for total in own), default=0)
        borrowing = [
            one for one in alike if one.is_named and bits < one.reach.traces < 2 * bits and bits.bit_count() == 1
        ]
        return [total for total in own if total.reach.traces.bit_count() == widest] or borrowing

    def _final(self, totals: list[Total], trace: Trace) -> Total | str | None:
        """The whole of which the others are parts, discounted if there is such a one. Or why there is none."""
        totals = [total for total in totals if not _is_other_unit(total, trace)]
        parts = {part for total in totals for part in total.parts}
        wholes = [total for total in totals if total not in parts]
        if not wholes:
            return None
        wholes = _without_shares(wholes)
        longest = max(total.reach.last for total in wholes)
        wholes = [total for total in wholes if total.reach.last >= longest - 1]
        wholes = [total for total in wholes if len(wholes) > 1 and self._is_discounted(total)] or wholes
        wholes = [total for total in wholes if any(map(says_discounted, total.labels))] or wholes
        if len(distinct := _distinct(wholes, trace)) == 1:
            return distinct[0]
        # Several that no sum joins may be parts, as of drugs and of care. The one with the plainest name is the whole.
        words = [set(words_of(total.labels[0]).split()) if total.labels else set() for total in distinct]
        plainest = [total for total, own in zip(distinct, words, strict=True) if all(own <= other for other in words)]
        named = [total for total, own in zip(distinct, words, strict=True) if own & {"total", "tot", "overall"}]
        largest = max(distinct, key=lambda total: abs(total.number.value))
        if plainest and (len(plainest) < len(distinct) or len({total.place.site for total in plainest}) > 1):
            return plainest[0]
        if named == [largest]:
            return largest
        names = " and ".join(
            dict.fromkeys(
                f"`{total.labels[0]}`" if total.labels else f"line {total.place.site.line}" for total in distinct[:2]
            )
        )
        return f"the script has several such totals for one trace, as in {names}, and no ICER shows which is the whole"

    @cached_property
    def _unknowns(self) -> list[tuple[str, Unknown, int, set[Total]]]:
        """The first few of each assignment, with what each was worked out from."""
        seen, found = Counter[Expr](), []
        for name, unknown, site in self.record.lost:
            seen[site] += 1
            if unknown.parts and seen[site] <= MOST_STRATEGIES and measure_in(name) in _MEASURED:
                found.append((name, unknown, *self.survey.behind(unknown)))
        return found

    def _lost(self, measure: Measure, bit: int, final: Total | str | None) -> Unknown | None:
        """A total that could not be followed, of which `final` may be only a part."""
        for name, unknown, traces, totals in self._unknowns:
            if measure_in(name) is measure:
                is_added_to = (
                    final in totals and unknown.guess is not None and all(total.reach.traces == bit for total in totals)
                )
                is_known = isinstance(final, Total) and self._is_discounted(final) and not says_discounted(name)
                if is_added_to or (traces & bit and not is_known and not re.search("plot|fig|tab|df", name)):
                    return unknown
        return None


def _with_others(first: Strategy, sets: list[list[Strategy]]) -> list[Strategy]:
    """heemod may run each strategy on its own, and then perhaps all of them together."""
    if together := next((own for own in sets if len(own) > 1 and any(_same_totals(one, first) for one in own)), None):
        return together
    found = [first]
    for (other,) in (own for own in sets if len(own) == 1 and own[0].traces and first.traces):
        is_alike = (other.traces[0].cycles, other.traces[0].states) == (first.traces[0].cycles, first.traces[0].states)
        found += [other] if is_alike and not any(_same_totals(other, one) for one in found) else []
    return found[:MOST_STRATEGIES]


def _lowest_bit(bits: int) -> int:
    return bits & -bits


def _rank_alike(some: list[Strategy], others: list[Strategy]) -> bool:
    """They have one comparator, so the slow test of its discounting cannot part them."""
    return (some[0].totals, some[0].effect) == (others[0].totals, others[0].effect)


def _lowest(strategies: list[Strategy]) -> int:
    return min(_lowest_bit(strategy.bits) for strategy in strategies)


def _is_other_unit(total: Total, trace: Trace) -> bool:
    """A total times a number, as for a whole country, or for an average year."""
    number = total.number
    if (
        len(total.parts) != 1
        or number.op not in ("*", "/")
        or not any(bare(arg) is total.parts[0].number for arg in number.args)
    ):
        return False
    if isclose(number.value * trace.cohort, total.parts[0].number.value, rel_tol=1e-12):
        return False
    return not total.is_named or any(_NOT_THE_WHOLE.search(words_of(label)) for label in total.labels[:1])


def _without_shares(totals: list[Total]) -> list[Total]:
    """A script may keep each state's share of a total, and work the whole out apart."""
    groups: dict[Expr, list[Total]] = {}
    for total in totals:
        groups.setdefault(total.number.site, []).append(total)
    for shares in (group for group in groups.values() if len(group) > 1):
        others, added = [total for total in totals if total not in shares], sum(total.number.value for total in shares)
        if any(isclose(total.number.value, added, rel_tol=1e-12) for total in others):
            totals = others
    return totals


def _distinct(totals: list[Total], trace: Trace) -> list[Total]:
    """The same total may be worked out twice, or once for the cohort and once for a person."""
    found: list[Total] = []
    for total in totals:
        sizes = (1, trace.cohort, 1 / trace.cohort)
        if not any(
            isclose(total.number.value * size, other.number.value, rel_tol=1e-9) for other in found for size in sizes
        ):
            found.append(total)
    return found


def _same_totals(one: Strategy, other: Strategy) -> bool:
    ours, theirs = ([total.number.value for total in strategy.totals.values()] for strategy in (one, other))
    return repr(ours) == repr(theirs)


def _changes_inputs(record: Record, first: Expr, later: Expr) -> bool:
    """Whether the script types another number for an input between two of its statements, as for a scenario."""
    values: dict[str, float] = {}
    for number in record.kept:
        tag, site = number.info, number.site
        if number.op == "name" and tag.length == 1 and site.code is first.code and number.env.parent is None:
            if site.end <= first.end:
                values[tag.name] = number.value
            elif site.end <= later.start and values.get(tag.name, number.value) != number.value and is_typed(site):
                return True
    return False
