"""Weighs one input's words against its value and its use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import isclose, prod

import numpy as np

from markovlint.analysis.arm import Arm
from markovlint.analysis.flows import same_period
from markovlint.analysis.likely.uses import As, Use
from markovlint.analysis.likely.words import PER_CYCLE, Said, said
from markovlint.classes import dataclass
from markovlint.formula.durations import YEAR, Duration
from markovlint.formula.nodes import Node, name
from markovlint.maths.conversions import Array
from markovlint.model.model import EFFECTS, Input, Kind, Likely

_RISKS = (Kind.PROBABILITY, Kind.RATE, Kind.PROPORTION)
_LARGEST_RATIO = 100
_SHORT_CYCLE = 0.1
"""In years. A factor of one such cycle is a change of period, where a quarter or a half may be a share."""


def signs_of(known: Input) -> list[Said]:
    """A heading stands over many inputs, and speaks only where an input's own words say nothing against it."""
    found = [said(words) for words in known.words]
    own = [one for one in found if one.words.where != "heading"]
    kinds = {one.kind for one in own if one.kind and (one.is_firm or one.is_prefix or one.kind in EFFECTS)}
    headings = [one for one in found if one not in own and (not kinds or not one.kind or one.kind in kinds)]
    if any(one.has_other_unit for one in own):
        headings = [replace(one, periods=frozenset()) for one in headings]
    return own + headings


@dataclass(eq=False)
class Signs:
    known: Input
    arm: Arm
    uses: Sequence[Use]

    @cached_property
    def _said(self) -> list[Said]:
        return signs_of(self.known)

    @cached_property
    def _values(self) -> Array:
        return self.arm.scope.value(name(self.known.name))

    @cached_property
    def _roles(self) -> set[As]:
        return {use.role for use in self.uses}

    @property
    def _cycle(self) -> Duration:
        return self.arm.scope.cycle

    def likely(self) -> Likely | None:
        if any(one.is_no_evidence for one in self._said if one.words.where != "heading"):
            return None
        if any(one.is_setting for one in self._said[:1]) and self._is_as_typed and self._values.size == 1:
            own = [one for one in self._said if one.words.where != "heading"]
            if not any(one.kind for one in own):
                return None
        named = [one for one in self._said if one.kind]
        first = max(named, key=lambda one: one.is_firm and not one.is_prefix, default=None)
        kind = first.kind if first else None
        if first and kind in (Kind.COST, Kind.UTILITY):
            return None if self.uses else self._reward(first)
        if not self.uses or not (self._values >= 0).all():
            return None
        if first and kind in EFFECTS:
            return self._ratio(first, named)
        if any(one.is_change for one in self._said if one.words.where != "heading"):
            return None
        if first and kind in (Kind.MEDIAN, Kind.ODDS):
            return self._median(first) if kind is Kind.MEDIAN else self._with_period(Kind.ODDS, first)
        return self._risk([one for one in named if one.kind in _RISKS]) if self._is_as_typed else None

    @property
    def _is_as_typed(self) -> bool:
        """The words beside `1 - (1 - 0.3)^(1 / 12)` may be about the 0.3, so only a number or a table is read."""
        formula = self.known.formula
        assert formula
        if formula.op == "/" and all(arg.op == "number" for arg in formula.args):
            return float(formula.args[0].value).is_integer() and formula.args[0].value > 1  # a head count
        return self._is_number(formula)

    def _is_number(self, node: Node) -> bool:
        is_choice = self.arm.scope.function(node) == "if"
        return all(map(self._is_number, node.args[1:])) if is_choice else node.op in ("number", "table")

    def _reward(self, first: Said) -> Likely:
        assert first.kind
        if first.kind is Kind.UTILITY:
            return Likely(first.kind, words=(first.words,))
        period, showing = self._stated_period() if self._is_as_typed else (None, [])
        once = [] if period else [one for one in self._said if one.is_one_off]
        words = tuple(dict.fromkeys(one.words for one in (first, *(showing or once)[:1])))
        return Likely(Kind.COST, period, words, self._heading_against(period), is_one_off=bool(once))

    def _heading_against(self, period: Duration | None) -> str | None:
        """Under "per cycle", a number may have been converted by hand from the period that its own words give."""
        if period is None or same_period(period.years, self._cycle.years):
            return None
        return next((_says(one) for one in self._said if one.periods == {PER_CYCLE}), None)

    def _ratio(self, first: Said, named: list[Said]) -> Likely | None:
        assert first.kind
        is_factor = any(use.beside or use.role is As.EXPONENT for use in self.uses)
        if not is_factor or self._values.max() > _LARGEST_RATIO:
            return None
        others = [one for one in named if one.kind is not first.kind]
        if not first.is_firm and any(one.is_firm for one in others):
            return None
        doubt = next((_says(one) for one in others if one.kind in EFFECTS and not _may_be(one, first.kind)), None)
        if first.kind is Kind.RELATIVE_RISK and As.IT_IS not in self._roles:
            if _may_be(first, Kind.HAZARD_RATIO):
                return Likely(Kind.HAZARD_RATIO, words=(first.words,))
            # An excess mortality is nearly always a ratio of rates, whatever it is called.
            if self._values.max() > 1 and any(use.is_death for use in self.uses):
                doubt = doubt or "papers also use that name for a ratio of death rates"
        return Likely(first.kind, words=(first.words,), doubt=doubt)

    def _median(self, first: Said) -> Likely | None:
        units = {unit for one in self._said for unit in one.units}
        is_divisor = all(use.power < 0 for use in self.uses)
        return Likely(Kind.MEDIAN, units.pop(), (first.words,)) if is_divisor and len(units) == 1 else None

    def _risk(self, named: list[Said]) -> Likely | None:
        if any(use.power < 0 for use in self.uses) and all(use.role is not As.IT_IS for use in self.uses):
            named = [one for one in named if one.kind is Kind.RATE]
        rates, risks = ([one for one in named if one.kind is kind] for kind in (Kind.RATE, Kind.PROBABILITY))
        period, showing = self._stated_period()
        can_be_risk = self._values.max() <= 1
        if not rates and any(one.is_counted for one in showing):  # a share who have an event by some time is a risk
            risks = risks or [one for one in named if one.kind is Kind.PROPORTION and one in showing]
        if named and named[0].kind is Kind.PROPORTION and not period:
            return Likely(Kind.PROPORTION, words=(named[0].words,)) if can_be_risk else None
        if As.RATE in self._roles:
            return self._used_as_rate(rates, risks if can_be_risk else [], period is not None, showing)
        if not self._roles & {As.IT_IS, As.PROBABILITY}:
            return None
        if firm := next((one for one in rates if one.is_firm or (one.is_prefix and len(rates) > 1)), None):
            doubt = next((_says(one) for one in risks if one.is_firm), None)
            return self._with_period(Kind.RATE, firm, doubt)
        if rates and not risks and self._is_rate_though_loose(rates[0]):
            return self._with_period(Kind.RATE, rates[0])
        if not can_be_risk:
            return None
        if (
            rates
            and not risks
            and period
            and period.amount == 1
            and As.IT_IS in self._roles
            and not self._is_unconverted
        ):
            return self._with_period(Kind.RATE, rates[0], "a probability is often called a rate")
        shown = next(iter(risks or showing), None)
        if shown or self._is_under_a_ratio or self._is_added_life_table:
            return self._with_period(Kind.PROBABILITY, shown)
        return None

    def _is_rate_though_loose(self, sign: Said) -> bool:
        """`r_` is a rate in a model that has `p_` for its probabilities."""
        if self._roles != {As.IT_IS}:
            return False
        others = (one for known in self.arm.inputs.values() for one in signs_of(known))
        return sign.is_prefix and any(one.is_prefix and one.kind is Kind.PROBABILITY for one in others)

    def _used_as_rate(
        self, rates: list[Said], risks: list[Said], has_period: bool, showing: list[Said]
    ) -> Likely | None:
        # Beside a rate, a probability is the share of its events that have some outcome.
        as_rate = (replace(use, beside=use.beside[use.outside :]) for use in self.uses if use.role is As.RATE)
        is_alone = not any(map(self._has_flow_beside, as_rate))
        if any(one.words.where != "heading" for one in rates):
            risks = [one for one in risks if one.words.where != "heading"]
        own = [one for one in risks if one.words.where != "heading" and one in showing]
        risk = max(own or risks, key=lambda one: one.is_firm, default=None)
        if risk and is_alone and not any(one.is_firm or one.is_prefix for one in rates):
            doubt = (
                _says(rates[0]) if rates else None if risk.is_firm or has_period else "a hazard is also called a risk"
            )
            if risk.words.where == "heading" and not risk.is_counted:
                doubt = doubt or "a heading may stand over the numbers that probabilities are worked out from"
            return self._with_period(Kind.PROBABILITY, risk, doubt)
        if risk and not rates:
            return Likely(Kind.PROPORTION, words=(risk.words,))
        shown = next(iter(rates or showing), None)
        return self._with_period(Kind.RATE, shown) if shown and (rates or is_alone) else None

    def _kinds_beside(self, use: Use) -> Iterator[tuple[Node, Kind | None]]:
        for node, _ in use.beside:
            for part in node.walk() if self.arm.scope.function(node) == "if" else [node]:
                while known := self.arm.input(part):
                    yield from ((node, one.kind) for one in signs_of(known))
                    yield node, known.kind
                    part = known.formula if known.formula and known.formula.op == "name" else Node("number")

    def _has_flow_beside(self, use: Use) -> bool:
        """Whether it multiplies a rate or a probability, other than the chance of surviving one."""
        flows = [node for node, _ in use.beside if self.arm.traits(node).may_flow and not self.arm.effect(node)]
        flows += [node for node, kind in self._kinds_beside(use) if kind in (Kind.RATE, Kind.PROBABILITY)]
        ratios = {node for node, kind in self._kinds_beside(use) if kind in EFFECTS}
        return any(not (node.op == "-" and node.args[0].value == 1) and node not in ratios for node in flows)

    @property
    def _is_under_a_ratio(self) -> bool:
        """Whether it is all that a ratio multiplies, on the way to a cell."""
        for use in (use for use in self.uses if use.role is As.IT_IS and not use.is_complement):
            ratios = {node for node, kind in self._kinds_beside(use) if kind in EFFECTS}
            if ratios and all(node in ratios or node.op == "-" for node, _ in use.beside):
                return True
        return False

    @property
    def _is_added_life_table(self) -> bool:
        """A risk of death that only rises with time, and to which another is added."""
        steps = np.diff(self._values, axis=1)
        rises = bool(steps.size) and (steps >= 0).all() and steps.any()
        return bool(rises) and any(use.is_added and use.is_death and not use.beside for use in self.uses)

    def _steps(self, use: Use) -> Iterator[tuple[float, list[Node]]]:
        """The numbers by which some of the steady factors beside it multiply it."""
        steady = [(node, value**power) for node, power in use.beside[:8] if (value := self.arm.constant(node))]
        for some in (some for size in (1, 2) for some in combinations(steady, size)):
            yield prod(value for _, value in some), [node for node, _ in some]

    @property
    def _is_unconverted(self) -> bool:
        period, _ = self._stated_period()
        needed = self._cycle.years / period.years if period else 1
        return not any(same_period(step, needed) for use in self.uses for step, _ in self._steps(use))

    def _stated_period(self) -> tuple[Duration | None, list[Said]]:
        """None if the words give several, or seem to be about the number that this one was converted from."""
        showing = [one for one in self._said if one.periods]
        showing = [one for one in showing if one.words.where != "heading"] or showing
        periods = [self._cycle if one is PER_CYCLE else one for sign in showing for one in sign.periods]
        if not periods or not all(same_period(one.years, periods[0].years) for one in periods):
            return None, []
        is_own = all(
            not one.tells_of_converting
            and (not one.figures or np.isclose(one.figures, self._values.flat[0], rtol=0.02).any())
            for one in showing
        )
        return (periods[0], showing) if is_own and not self._undivided_by else (None, [])

    @cached_property
    def _undivided_by(self) -> float | None:
        """The people that its words count it for, unless every use divides by them."""
        people = next((one.people for one in self._said if one.people), None)
        divided = (any(isclose(step * (people or 1), 1) for step, _ in self._steps(use)) for use in self.uses)
        return None if self.uses and all(divided) else people

    def _period_by_use(self) -> Duration | None:
        """A year, if it is multiplied by the length of a cycle in years."""
        cycle = self._cycle.years
        for step, nodes in (step for use in self.uses for step in self._steps(use)):
            is_named = any("cycle" in key.lower() for node in nodes for key in node.names())
            is_typed = cycle < _SHORT_CYCLE and all(node.op == "number" and node.value > 1 for node in nodes)
            if cycle != 1 and same_period(step, cycle, 0.005) and (is_named or is_typed):
                return YEAR
        return None

    def _with_period(self, kind: Kind, first: Said | None, doubt: str | None = None) -> Likely | None:
        period, showing = self._stated_period()
        words = tuple(dict.fromkeys(one.words for one in (first, *showing[:1]) if one))
        if first in showing:
            words = words[:1]
        found = Likely(kind, period, words, doubt)
        is_share = kind is Kind.PROBABILITY and all(
            use.role is As.IT_IS and not use.is_complement and self._has_flow_beside(use) for use in self.uses
        )
        if period and not same_period(period.years, self._cycle.years) and self._is_unconverted:
            is_counted = any(one.is_counted for one in showing)
            # "30-day mortality" is met once, and "at 2 years" may say when a yearly risk applies.
            if is_counted and (period.years < self._cycle.years or any(use.is_piecewise for use in self.uses)):
                found = replace(found, period=None, words=words[:1])
            elif against := self._heading_against(period):
                found = replace(found, doubt=doubt or against)
            elif is_share:
                found = replace(found, doubt=doubt or "it multiplies another risk, as a share would")
        if found.period is None:
            if any(self.arm.traits(node).has_duration for use in self.uses for node, _ in use.beside):
                return None
            period = self._period_by_use()
            found = replace(found, period=period, is_period_by_use=period is not None)
            if self._undivided_by and not period:
                why = f"its words give it per {self._undivided_by:,.0f} people, but nothing divides it by that"
                found = replace(found, doubt=found.doubt or why)
        if kind is Kind.PROBABILITY and any(use.is_added for use in self.uses):
            is_named = any(one.is_background for one in self._said) and any(use.is_death for use in self.uses)
            found = replace(found, is_background=is_named or self._is_added_life_table)
        return replace(found, kind=Kind.PROPORTION) if is_share and found.period is None else found


def _may_be(sign: Said, kind: Kind) -> bool:
    """RR also stands for a rate ratio."""
    return sign.kind is Kind.RELATIVE_RISK and not sign.is_firm and kind is Kind.HAZARD_RATIO


def _says(sign: Said) -> str:
    return f'its {sign.words.where} says "{sign.words.text}"'
