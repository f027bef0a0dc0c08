"""The cohort run, against sums by hand and a simulation of individuals in continuous time."""

import csv
import io
import json
from math import exp

import numpy as np
import pytest
from typer.testing import CliRunner

import markovlint
from markovlint.cli import app
from markovlint.maths.frontier import frontier

TWO_STATES = """markovlint: 1
cycle: 6 months
horizon: {cycles} cycles
states:
  Alive: {{utility: 0.8, cost: 1000}}
  Dead: {{dead: true, entry_cost: 300}}
transitions:
  Alive: {{Dead: {{rate: 0.4, per: year}}}}
outcomes: {{discount: {{cost: 5%, effect: 2%}}, counting: {counting}, costs_per: year, initial_cost: 250}}
"""

WRONG = """markovlint: 1
cycle: 1 year
horizon: 8 years
states:
  Well: {utility: 1, cost: 100}
  Ill: {utility: 0.5, cost: 2000, entry_cost: 5000, entry_disutility: 0.1}
  Dead: {dead: true, entry_cost: 700}
inputs:
  onset: {rate: 0.6, per: year}
  cure: {rate: 0.9, per: year}
  death: {rate: 0.1, per: year}
  hr: {hazard_ratio: 4}
transitions:
  Well:
    Ill: rate_to_prob(onset)
    Dead: rate_to_prob(death)
  Ill:
    Well: rate_to_prob(cure)
    Dead: rate_to_prob(death * hr)
strategies:
  Usual: {}
  "=Drug": {hr: 2}
outcomes: {discount: 3%, counting: half-cycle, threshold: 20000}
"""


@pytest.fixture
def save(tmp_path):
    def write(text):
        path = tmp_path / "m.markov.yaml"
        path.write_text(text)
        return path

    return write


def command(*args):
    return CliRunner().invoke(app, ["run", *map(str, args)])


@pytest.mark.parametrize(
    ("counting", "weights"),
    [
        ("half-cycle", [0.5, 1, 1, 1, 0.5]),
        ("start", [1, 1, 1, 1, 0]),
        ("end", [0, 1, 1, 1, 1]),
        ("all", [1, 1, 1, 1, 1]),
        ("simpson", [1 / 3, 4 / 3, 2 / 3, 4 / 3, 1 / 3]),
        ("simpson", [1 / 3, 4 / 3, 1 / 3 + 0.5, 0.5]),
        ("simpson", [0.5, 0.5]),
        ("darth", [1 / 3, 2 / 3, 4 / 3, 2 / 3, 1 / 3]),
    ],
)
def test_each_counting_convention(save, counting, weights):
    (result,) = markovlint.run(save(TWO_STATES.format(cycles=len(weights) - 1, counting=counting))).strategies
    alive = [exp(-0.2 * k) for k in range(len(weights))]

    def years(discount):
        return sum(
            w * n * 0.5 * (1 + discount) ** (-k / 2) for k, (w, n) in enumerate(zip(weights, alive, strict=True))
        )

    deaths = sum(
        (alive[k - 1] - alive[k]) * 1.05 ** (-k / 2) * (weights[k] if counting == "darth" else 1)
        for k in range(1, len(weights))
    )
    assert result.life_years == pytest.approx(years(0.02))
    assert result.qalys == pytest.approx(0.8 * years(0.02))
    assert result.cost == pytest.approx(250 + 1000 * years(0.05) + 300 * deaths)
    assert result.undiscounted.life_years == pytest.approx(years(0))


def individuals(people, random):
    """QALYs and costs of people who move at exponential times, counted as the model counts its cohort."""
    rates = np.array([[0, 0.6, 0.1], [0.9, 0, 0.4], [0, 0, 0]])
    utility, cost = np.array([1, 0.5, 0]), np.array([100, 2000, 0])
    state = np.zeros(people, dtype=int)
    qalys, costs = np.full(people, 0.5), np.full(people, 50.0)
    for year in range(1, 9):
        discount, clock = 1.03**-year, np.zeros(people)
        while (clock < 1).any():
            with np.errstate(divide="ignore"):
                waits = random.exponential(size=(people, 3)) / rates[state]
            clock += waits.min(axis=1)
            moves = clock < 1
            state = np.where(moves, waits.argmin(axis=1), state)
            qalys -= discount * 0.1 * (moves & (state == 1))
            costs += discount * moves * np.array([0, 5000, 700])[state]
        weight = discount * (0.5 if year == 8 else 1)
        qalys += weight * utility[state]
        costs += weight * cost[state]
    return qalys, costs


def test_corrected_results_agree_with_individuals_in_continuous_time(save):
    path = save(WRONG)
    built, corrected = (markovlint.run(path, corrected=flag).strategies[0] for flag in (False, True))
    for outcome, sample in zip(("qalys", "cost"), individuals(60_000, np.random.default_rng(5)), strict=True):
        error = sample.std() / np.sqrt(len(sample))
        assert abs(getattr(corrected, outcome) - sample.mean()) < 3.5 * error
    assert abs(built.cost - sample.mean()) > 10 * error


def test_rewards_follow_time_and_time_in_state(save):
    path = save("""markovlint: 1
cycle: 1 year
horizon: 3 years
states:
  Well: {cost: 10 * cycle_number}
  Ill: {cost: "if(time_in_state < 1 year, 1000, 100)"}
transitions:
  Well: {Ill: 0.5}
  Ill: {Well: 0.2}
outcomes: {counting: start}
""")
    # Row 1 is (0.5, 0.5 new); row 2 is (0.35, 0.25 new, 0.4 old).
    assert markovlint.run(path).strategies[0].cost == pytest.approx(10 + (10 + 500) + (10.5 + 250 + 40))


def test_the_frontier_is_what_some_threshold_would_choose():
    random = np.random.default_rng(1)
    for _ in range(100):
        costs, effects = random.integers(0, 50, 6) + random.random(6), random.random(6)
        standings = frontier(costs, effects)
        cuts = sorted((costs[i] - costs[j]) / (effects[i] - effects[j]) for i in range(6) for j in range(i))
        thresholds = [0, *(cut * (1 + 1e-9) for cut in cuts if cut > 0)]
        chosen = {int(np.argmax(threshold * effects - costs)) for threshold in thresholds}
        assert {i for i, one in enumerate(standings) if one.status == "frontier"} == chosen
        for i, one in enumerate(standings):
            assert (one.status == "dominated") == ((costs < costs[i]) & (effects > effects[i])).any()
            assert one.icer is None or one.icer > 0


def test_twins_are_named_and_get_no_icer():
    assert [(one.status, one.icer) for one in frontier([5, 5, 9], [1, 1, 2])] == [
        ("frontier", None),
        ("equal", None),
        ("frontier", 4),
    ]


@pytest.mark.parametrize(
    ("old", "new", "word"),
    [
        ("horizon: 4 cycles\n", "", "horizon"),
        ("counting: end, ", "", "counting"),
        ("costs_per: year, ", "", "costs_per"),
        ("dead: true, ", "", "dead: true"),
        ("  Dead: {dead", "  Other: {}\n  Dead: {dead", "`utility` on Other"),
    ],
)
def test_run_asks_for_what_it_will_not_guess(save, old, new, word):
    done = command(save(TWO_STATES.format(cycles=4, counting="end").replace(old, new)))
    assert done.exit_code == 2
    assert word in done.stderr


def test_formats_and_the_trace(save, tmp_path):
    path = save(WRONG)
    report = json.loads(command(path, "--corrected", "--format", "json", "--trace", tmp_path / "t.csv").stdout)
    usual, drug = report["strategies"]
    assert drug["icer"] == pytest.approx((drug["cost"] - usual["cost"]) / (drug["qalys"] - usual["qalys"]))
    assert drug["net_benefit"] == pytest.approx(20000 * drug["qalys"] - drug["cost"])
    rows = list(csv.DictReader(io.StringIO(command(path, "--corrected", "--format", "csv").stdout)))
    assert [(row["name"], float(row["cost"])) for row in rows] == [("Usual", usual["cost"]), ("'=Drug", drug["cost"])]
    trace = list(csv.DictReader((tmp_path / "t.csv").open()))
    assert len(trace) == 18
    assert float(trace[1]["Ill"]) == pytest.approx(markovlint.matrix(path, corrected=True).matrix[0, 1])
    assert f"{drug['icer']:,.0f}" in command(path, "--corrected").stdout


def test_an_impossible_row_is_reported_beside_the_results(save):
    done = command(save(WRONG.replace("rate: 0.9", "rate: 3")))
    assert done.exit_code == 1
    assert "out-of-range" in done.stderr
    assert "QALYs" in done.stdout


def test_the_trace_never_replaces_the_model(save):
    path = save(WRONG)
    assert command(path, "--trace", path).exit_code == 2
    assert path.read_text() == WRONG
