"""Draws every uncertain input once, for all strategies and for every version of a model."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from markovlint.classes import dataclass
from markovlint.diagnostics import InputAddress, UsageError
from markovlint.engine.drawable import first_undrawable
from markovlint.formula.definitions import Curve, Observed
from markovlint.formula.nodes import name
from markovlint.formula.scope import Draws, Scope
from markovlint.maths import distributions
from markovlint.maths.conversions import Array, array
from markovlint.maths.covariance import correlated
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.model import Input, Kind, Model, Uncertainty


@dataclass(frozen=True)
class Drawn:
    """The next draws of one input."""

    apply: Callable[[Array], Array]
    """Turns its stated value into the drawn ones."""
    columns: dict[str, Array]
    """What to save, by name."""


Stream = Callable[[int], Drawn]


class Sampler:
    """Each input has a stream of its own, so its draws depend on neither the chunk size nor the other inputs."""

    def __init__(self, streams: Mapping[InputAddress, Stream]) -> None:
        self.streams = streams

    @staticmethod
    def at_random(built: Model, seed: int) -> "Sampler":
        import hashlib

        streams = {}
        for known, scope in uncertain_inputs(built):
            digest = hashlib.sha256("\0".join(map(str, known.address.route)).encode("utf-8", "replace")).digest()
            streams[known.address] = _stream(known, scope, np.random.default_rng([seed, *digest[:16]]))
        return Sampler(streams)

    def chunks(self, total: int, size: int) -> Iterator[tuple[int, dict[InputAddress, Drawn]]]:
        for start in range(0, total, size):
            count = min(size, total - start)
            yield count, {address: stream(count) for address, stream in self.streams.items()}


def uncertain_inputs(built: Model) -> Iterator[tuple[Input, Scope]]:
    """Each once, in the scope of the first strategy that has it."""
    if problem := first_undrawable(built):
        raise UsageError(f"no draws can be made: {problem.message}\n{problem.help}")
    seen: set[InputAddress] = set()
    for strategy in built.strategies:
        scope = scope_for(built, strategy, covered_cycles(built))
        for known in built.inputs_of(strategy).values():
            if known.is_uncertain and known.address not in seen:
                seen.add(known.address)
                yield known, scope


def draws_for(model: Model, drawn: dict[InputAddress, Drawn]) -> Draws:
    return {known.definition: drawn[known.address].apply for known in model.all_inputs() if known.address in drawn}


def _stream(known: Input, scope: Scope, random: "np.random.Generator") -> Stream:
    label = known.address.label
    if isinstance(known.definition, Observed):
        return _dirichlet(label, known.definition, random)
    if isinstance(known.definition, Curve):
        return _together(label, known.definition, scope, random)
    base = scope.value(name(known.name)) * known.definition.people
    spread = spread_of(known, scope)
    if spread is None:
        return lambda _: Drawn(lambda stated: stated, {})

    def one_value(count: int) -> Drawn:
        values = distributions.sample(random, spread.distribution, parameters, count)
        return Drawn(in_proportion(values, base), {label: values})

    def whole_table(count: int) -> Drawn:
        levels = random.random(count)

        def apply(stated: Array) -> Array:
            values = distributions.quantile(spread.distribution, parameters_of(spread, stated), levels[:, None, None])
            return np.where(distributions.at_a_bound(spread.distribution, stated), stated, values)

        return Drawn(apply, {f"{label} quantile": levels})

    if base.size > 1 and spread.parameters is None:
        return whole_table
    parameters = parameters_of(spread, base)
    base = base[:, :1, :1]
    return one_value


def in_proportion(values: Array, base: Array) -> Callable[[Array], Array]:
    """A correction of the stated value, or a draw of an input that it uses, moves its draws with it."""
    return lambda stated: values[:, None, None] * (stated / base if base.all() else 1)


def shifted(curve: Curve, shifts: Array) -> Callable[[Array], Array]:
    """Moves a curve's parameters on flexsurv's scale, by (draw, parameter)."""
    is_logged = np.reshape([key in curve.family.positive for key in curve.family.parameters], (-1, 1, 1, 1))
    by = shifts.T[:, :, None, None]

    @np.errstate(all="ignore")
    def apply(stated: Array) -> Array:
        return np.where(is_logged, stated * np.exp(by), stated + by)

    return apply


def parameters_of(spread: Uncertainty, value: Array) -> distributions.Parameters:
    if spread.parameters:
        return array(spread.parameters[0]), array(spread.parameters[1])
    if spread.ci:
        return distributions.from_interval(spread.distribution, value, *spread.ci)
    if spread.se_log:
        return distributions.from_log_scale(spread.distribution, value, spread.se_log)
    return distributions.from_moments(spread.distribution, value, array(spread.se or 0))


def spread_of(known: Input, scope: Scope) -> Uncertainty | None:
    """None if it does not vary after all."""
    spread = known.uncertainty or _from_counts(known, scope)
    return None if spread is None or spread.se == 0 or spread.se_log == 0 else spread


def _from_counts(known: Input, scope: Scope) -> Uncertainty | None:
    counts = known.counts
    assert counts
    events = float(scope.value(counts.events).flat[0])
    if known.kind is Kind.RATE and counts.person_time:
        return Uncertainty("gamma", (events, 1 / counts.person_time.amount)) if events > 0 else None
    others = float(scope.value(counts.at_risk).flat[0]) - events if counts.at_risk else 0
    return Uncertainty("beta", (events, others)) if events > 0 and others > 0 else None


def _together(label: str, curve: Curve, scope: Scope, random: "np.random.Generator") -> Stream:
    """A curve's parameters are multivariate normal, on flexsurv's scale."""
    names, covariance = curve.family.parameters, curve.covariance
    assert covariance is not None
    base = np.stack([scope.number(parameter)[:1, :1, :1] for parameter in curve.parameters])

    def stream(count: int) -> Drawn:
        apply = shifted(curve, correlated(random.standard_normal((count, len(names))), covariance))
        return Drawn(apply, {f"{label} {key}": values.ravel() for key, values in zip(names, apply(base), strict=True)})

    return stream


def _dirichlet(label: str, observed: Observed, random: "np.random.Generator") -> Stream:
    counts, states = observed.counts, observed.states
    assert counts is not None

    def stream(count: int) -> Drawn:
        weights = random.gamma(counts, size=(count, *counts.shape))
        totals = weights.sum(axis=2, keepdims=True)
        shares = np.where(totals > 0, weights / np.where(totals > 0, totals, 1), observed.shares)
        varying = np.argwhere((observed.shares > 0) & (observed.shares < 1))
        return Drawn(lambda _: shares, {f"{label}[{states[i]}, {states[j]}]": shares[:, i, j] for i, j in varying})

    return stream
