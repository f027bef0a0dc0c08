"""What a cohort run gives: each strategy's totals, and where it stands against the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import isfinite

import numpy as np

from markovlint.engine.matrices import Engine
from markovlint.engine.population import in_subgroups
from markovlint.engine.psa import Simulation
from markovlint.engine.totals import totals
from markovlint.engine.trace import trace
from markovlint.maths.conversions import Array
from markovlint.maths.frontier import frontier
from markovlint.model.model import Model
from markovlint.model.withheld import OUTCOMES, Withheld, has_qalys, withheld_totals


@dataclass(frozen=True)
class Totals:
    """Per person. `qalys` is None if the states have no utilities. A total that is withheld is NaN."""

    life_years: float
    qalys: float | None
    cost: float

    @property
    def effect(self) -> float:
        """QALYs or, without utilities, life years."""
        return self.life_years if self.qalys is None else self.qalys


@dataclass(frozen=True, kw_only=True)
class StrategyResult(Totals):
    """Discounted totals, and the incremental analysis."""

    name: str
    undiscounted: Totals | None = None
    status: str = "undefined"
    """frontier, dominated, extendedly dominated, equal (to `versus`), withheld, or not compared."""
    versus: str | None = None
    """On the frontier, the next cheapest strategy there. Otherwise one that beats or equals it."""
    incremental_cost: float | None = None
    incremental_effect: float | None = None
    icer: float | None = None
    """Only on the frontier, so never negative."""
    net_benefit: float | None = None
    withheld: Withheld = field(default_factory=dict, hash=False)
    """Why a total has no number, by its name, such as `cost` or `undiscounted_qalys`."""
    cells: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The workbook's own cell that a total equals, by the same names. Only as built."""
    rivals: tuple[str, ...] = ()
    """The other strategies of its comparison, which is usually all of them."""

    @property
    def effect_name(self) -> str:
        return "life_years" if self.qalys is None else "qalys"

    @property
    def is_comparable(self) -> bool:
        return not {"cost", self.effect_name} & self.withheld.keys()


def standings(model: Model, found: Mapping[str, Totals]) -> list[StrategyResult]:
    threshold, results = model.outcomes.threshold, {}
    for name, one in found.items():
        result = StrategyResult(
            one.life_years, one.qalys, one.cost, name=name,
            withheld=withheld_totals(model, name), rivals=model.rivals(name),
        )  # fmt: skip
        if not result.is_comparable:
            result = replace(result, status="withheld")
        elif threshold is not None:
            result = replace(result, net_benefit=threshold * one.effect - one.cost)
        results[name] = result
    for members in comparisons(list(results.values())):
        known = [one for one in members if one.is_comparable]
        if len(known) == 1 and len(results) > 1:
            results[known[0].name] = replace(known[0], status="not compared")
        elif known and all(isfinite(one.cost) and isfinite(one.effect) for one in known):
            results |= {one.name: one for one in _ranked(known)}
    return list(results.values())


def _ranked(results: Sequence[StrategyResult]) -> list[StrategyResult]:
    ranked, places = [], frontier([one.cost for one in results], [one.effect for one in results])
    for one, standing in zip(results, places, strict=True):
        other = None if standing.versus is None else results[standing.versus]
        one = replace(one, status=standing.status, versus=other.name if other else None, icer=standing.icer)
        if other and standing.icer is not None:
            one = replace(one, incremental_cost=one.cost - other.cost, incremental_effect=one.effect - other.effect)
        ranked.append(one)
    return ranked


def comparisons(results: Sequence[StrategyResult]) -> list[list[StrategyResult]]:
    """The sets of strategies that are compared with each other. One that is compared with none is a set of its own."""
    sets: dict[frozenset[str], list[StrategyResult]] = {}
    for one in results:
        sets.setdefault(frozenset([one.name, *one.rivals]), []).append(one)
    return list(sets.values())


def best(results: Sequence[StrategyResult]) -> str | None:
    """The strategy with the highest net benefit, where all have one and are compared with each other."""
    benefits = {
        one.name: one.net_benefit for one in results if one.net_benefit is not None and isfinite(one.net_benefit)
    }
    is_whole = len(benefits) == len(results) and len(comparisons(results)) == 1
    return max(benefits, key=benefits.__getitem__) if is_whole else None


@np.errstate(all="ignore")
def evaluate(engines: Mapping[str, Engine]) -> list[StrategyResult]:
    """Runs each of a model's own strategies at the stated values. With subgroups, the totals are weighted."""
    discounted, plain = dict[str, Totals](), dict[str, Totals]()
    for name, engine in engines.items():
        if name in (model := engine.model).varied:
            continue
        withheld, cohorts = withheld_totals(model, name), [(w, one, trace(one)) for w, one in in_subgroups(engine)]
        for found, prefix in ((discounted, ""), (plain, "undiscounted_")):
            parts = [(w, totals(one, one.scope, cohort, undiscounted=bool(prefix))) for w, one, cohort in cohorts]
            values = {key: np.asarray(sum(w * part[key] for w, part in parts)) for key in parts[0][1]}
            blank = {outcome: np.full(1, np.nan) for outcome in OUTCOMES if prefix + outcome in withheld}
            found[name] = _means(model, values | blank)
    return [replace(one, undiscounted=plain[one.name]) for one in standings(model, discounted)]


@np.errstate(all="ignore")
def cohort_trace(engine: Engine) -> Array:
    """The share of the cohort in each state, by (row, state). With subgroups, for as long as they all run."""
    parts = [
        weight * np.stack([people[0].sum(axis=1) for people in trace(one).values()], axis=1)
        for weight, one in in_subgroups(engine)
    ]
    return np.asarray(sum(part[: min(map(len, parts))] for part in parts))


def _means(model: Model, values: Mapping[str, Array]) -> Totals:
    life_years, qalys, cost = (float(np.mean(v)) if v.size else np.nan for v in values.values())
    return Totals(life_years, qalys if has_qalys(model) else None, cost)


@dataclass(frozen=True)
class Psa:
    """A probabilistic sensitivity analysis. Arrays are by (draw, strategy)."""

    draws: int
    seed: int
    invalid: Array
    """By draw: whether it gave a row that is no set of probabilities. Such draws stay in the means."""
    costs: Array
    effects: Array
    """QALYs or, without utilities, life years."""
    life_years: Array
    parameters: Mapping[str, Array]
    strategies: list[StrategyResult]
    """From the means."""
    defined: Array
    """By draw: whether it gave numbers for all that is not withheld. The others cannot enter a mean."""

    def interval(self, values: Array) -> Array:
        """The 2.5% and 97.5% points, by (strategy, end)."""
        kept = values[self.defined]
        return np.percentile(kept, [2.5, 97.5], axis=0).T if len(kept) else np.full((values.shape[1], 2), np.nan)

    @np.errstate(all="ignore")
    def acceptability(self, threshold: float) -> Array:
        """By strategy, the share of draws in which it has the highest net benefit of its comparison.

        Ties are shared. It is NaN in a comparison with a withheld total, and for a strategy that is left on its own.
        """
        benefit, names = (threshold * self.effects - self.costs)[self.defined], [one.name for one in self.strategies]
        shares = np.full(len(names), np.nan)
        for members in comparisons(self.strategies) if len(benefit) else ():
            if all(one.status not in ("withheld", "not compared") for one in members):
                columns = [names.index(one.name) for one in members]
                wins = benefit[:, columns] == benefit[:, columns].max(axis=1, keepdims=True)
                shares[columns] = (wins / wins.sum(axis=1, keepdims=True)).mean(axis=0)
        return shares

    @np.errstate(all="ignore")
    def evpi(self, threshold: float) -> float | None:
        """The expected value of perfect information, per person. None unless there is one choice among them all."""
        benefit = (threshold * self.effects - self.costs)[self.defined]
        if len(self.strategies) < 2 or len(comparisons(self.strategies)) > 1 or not len(benefit):
            return None
        loss = float((benefit.max(axis=1) - benefit[:, benefit.mean(axis=0).argmax()]).mean())
        return loss if np.isfinite(benefit).all() else None


def summarise(model: Model, simulation: Simulation) -> Psa:
    found = simulation.outcomes
    effect = "qalys" if has_qalys(model) else "life_years"
    kept = np.ones(simulation.draws, dtype=bool)
    for i, name in enumerate(model.own_strategies):
        for outcome in {"cost", "life_years", effect} - withheld_totals(model, name).keys():
            kept &= np.isfinite(found[outcome][:, i])
    means = {
        name: _means(model, {outcome: values[kept, i] for outcome, values in found.items()})
        for i, name in enumerate(model.own_strategies)
    }
    return Psa(
        simulation.draws, simulation.seed, simulation.invalid, found["cost"], found[effect], found["life_years"],
        simulation.parameters, standings(model, means), kept,
    )  # fmt: skip
