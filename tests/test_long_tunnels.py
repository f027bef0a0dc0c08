"""Models whose cycles times their times in state are too many to hold at once."""

import json
import queue
from math import exp

import numpy as np
import pytest
from scipy.linalg import expm

from markovlint.cli import progress
from markovlint.engine import effort
from markovlint.engine.psa import simulate
from markovlint.lint.opening import open_source
from markovlint.model import clock

MODEL = """markovlint: 1
cycle: 1 week
start_age: 60
horizon: {cycles} cycles
states:
  Well: {{utility: 0.9, cost: 100, start: "if(age < 60.01, 0.8, 0.1)"}}
  Ill: {{utility: "{utility}", cost: 900 + age, entry_cost: 50, start: rest}}
  Dead: {{dead: true, entry_cost: 700}}
inputs:
  mortality: {{rate: {mortality}, per: year}}
  onset: {{rate: 0.3, per: year, se: 0.03}}
  curve: {{survival: weibull, shape: 1.4, scale: 6, unit: years}}
transitions:
  Well: {{Ill: {onset}, Dead: {well}}}
  Ill: {{Dead: {ill}}}
outcomes: {{discount: 3%, counting: half-cycle, costs_per: year, initial_cost: 11}}
"""
WEEK = 7 / 365.25
MORTALITY = {
    "{by: age, values: {60: 0.01, 63: 0.02, 67+: 0.05}}": lambda age: 0.01 if age < 63 else 0.02 if age < 67 else 0.05,
    "0.0001 * exp(0.08 * age)": lambda age: 0.0001 * exp(0.08 * age),
}
TABLE, SMOOTH = MORTALITY
WANING = "0.5 + 0.2 * exp(-time_in_state / 1 year)"


def model(tmp_path, name="m", cycles=600, mortality=TABLE, utility=WANING, ill=None, rated=False):
    cell = "{{rate: '{}'}}" if rated else "'1 - exp(-{} * cycle)'"
    ill = f"'{ill}'" if ill else cell.format("(mortality + survival_rate(curve, time_in_state))")
    cells = {"onset": cell.format("onset"), "well": cell.format("mortality"), "ill": ill}
    path = tmp_path / f"{name}.markov.yaml"
    path.write_text(MODEL.format(cycles=cycles, mortality=mortality, utility=utility, **cells))
    return path


def plain_loop(mortality, rated, cycles=600):
    """Life years, QALYs and cost, with a list of the ill by their weeks of illness."""
    weeks = np.arange(cycles + 1)
    excess = ((weeks + 1) * WEEK / 6) ** 1.4 - (weeks * WEEK / 6) ** 1.4
    utility = 0.5 + 0.2 * np.exp(-weeks * WEEK)
    well, ill, found = 0.8, np.append(0.2, np.zeros(cycles)), np.array([0.0, 0.0, 11.0])
    for k in range(cycles):
        age = 60 + k * WEEK
        dying, onset = mortality(age) * WEEK, 0.3 * WEEK
        falls, dies = 1 - exp(-onset), 1 - exp(-dying)
        enters = falls
        if rated:
            onward = dying + excess[1]
            _, falls, dies = expm(np.array([[-onset - dying, onset, dying], [0, -onward, onward], [0, 0, 0]]))[0]
            enters = onset / (onset + dying) * (1 - exp(-onset - dying))
        staying = ill * np.exp(-dying - excess)
        found[2] += (50 * well * enters + 700 * (well * dies + (ill - staying).sum())) / 1.03 ** ((k + 1) * WEEK)
        after = well * (1 - falls - dies), np.append(well * falls, staying[:-1])
        for row, (w, i) in ((k, (well, ill)), (k + 1, after)):
            worth = np.array([w + i.sum(), 0.9 * w + i @ utility, 100 * w + (900 + age) * i.sum()])
            found += worth * WEEK / 2 / 1.03 ** (row * WEEK)
        well, ill = after
    return found


@pytest.fixture
def in_full(monkeypatch):
    """Calling it turns the sampling off."""

    def turn_off():
        monkeypatch.setattr(clock, "LARGEST_GRID", 10**9)
        clock.sampled_times.cache_clear()

    yield turn_off
    clock.sampled_times.cache_clear()


def totals(cli, path, *flags):
    (found,) = json.loads(cli("run", path, "--format", "json", *flags).out)["strategies"]
    return [found[key] for key in ("life_years", "qalys", "cost")]


@pytest.mark.parametrize("rated", [False, True])
@pytest.mark.parametrize("mortality", MORTALITY)
def test_totals_are_those_of_a_plain_loop(cli, tmp_path, mortality, rated):
    found = totals(cli, model(tmp_path, mortality=mortality, rated=rated))
    assert found == pytest.approx(plain_loop(MORTALITY[mortality], rated), rel=1e-10)


def test_the_corrected_model_is_the_one_with_rates(cli, tmp_path):
    assert totals(cli, model(tmp_path), "--corrected") == pytest.approx(plain_loop(MORTALITY[TABLE], True), rel=1e-10)


def test_draws_are_the_same_as_with_every_time_held(cli, tmp_path, in_full):
    path = model(tmp_path, utility=0.6)
    path.write_text(path.read_text().replace(", entry_cost: 50", "").replace(", entry_cost: 700", ""))
    sampled = cli("run", path, "--psa", 3).out
    in_full()
    assert "3 draws" in sampled and sampled == cli("run", path, "--psa", 3).out


@pytest.mark.parametrize(
    "ill",
    [
        "0.001 + age / 1e5 + 1.1 * exp(-abs(time_in_state / cycle - 333))",
        "0.001 + age / 1e5 - 0.002 * exp(-abs(time_in_state / cycle - 333))",
        "age / 1e5 / abs(time_in_state / cycle - 333)",
        "if(cycle_number + time_in_state / cycle == 1100, 1.2, 0.01)",
        "age / 100 + time_in_state / 21 years",
    ],
)
def test_no_value_out_of_range_slips_through(cli, tmp_path, in_full, ill):
    def found():
        findings = json.loads(cli("check", model(tmp_path, ill=ill), "--format", "json").out)["findings"]
        return [one["message"] for one in findings if one["severity"] == "error"]

    sampled = found()
    in_full()
    assert sampled and sampled == found()


def test_diff_sees_a_change_at_any_one_time_in_state(cli, tmp_path):
    old = model(tmp_path, "old", ill="age / 1e4 + time_in_state / 1000 years")
    new = model(
        tmp_path, "new", ill="age / 1e4 + time_in_state / 1000 years + 0.1 * 0 ^ abs(time_in_state / cycle - 333)"
    )
    assert "(cycle 334), after 333 cycles in the state" in " ".join(cli("diff", old, new).out.split())


def test_a_weekly_model_of_80_years_is_not_too_large(cli, tmp_path):
    outcome = cli("matrix", model(tmp_path, cycles=4174), "--cycle", 4000, "--format", "json")
    assert json.loads(outcome.out)["matrix"][0][2] == pytest.approx(1 - exp(-0.05 * WEEK))


def test_an_audit_makes_its_draws_of_long_tunnels(cli, tmp_path):
    outcome = cli("audit", model(tmp_path, utility=0.6), "--format", "json")
    assert json.loads(outcome.out)["draws"] == 1000 and "are slow" not in outcome.err


def test_an_audit_makes_fewer_draws_by_an_estimate_and_says_so(cli, tmp_path, monkeypatch):
    weekly = open_source(model(tmp_path, cycles=2000, mortality=SMOOTH)).model
    assert effort.affordable_draws(weekly, 1000) == 200
    monkeypatch.setattr(effort, "_MOST", 1)
    outcome = cli("audit", model(tmp_path), "--format", "json")
    assert json.loads(outcome.out)["draws"] == 10 and "so 10 are made" in outcome.err


def test_a_long_wait_is_announced_with_the_way_out(monkeypatch):
    now = [0]
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    advance, lines = progress.Progress(100, 2, "--psa sets their number", "Checking"), []
    for now[0], count in ((1, 1), (4, 1), (7, 1), (8, 1), (41, 47), (50, 49), (75, 0)):
        advance(count)
        lines.append(advance.line())
    assert list(filter(None, lines)) == [
        "Drawing: 2% done, and about 10 minutes to go at this pace; --psa sets their number.",
        "Drawing: 26% done, and about 119 seconds to go at this pace; --psa sets their number.",
        "Checking: still at work after 75 seconds.",
    ]


def test_work_that_reports_nothing_still_gets_a_line(monkeypatch):
    said = queue.Queue()
    monkeypatch.setattr(progress, "emit_lines", lambda lines, _: said.put(*lines))
    monkeypatch.setattr(progress, "_PATIENCE", 0.001)
    monkeypatch.setattr(progress, "_FIRST_LINE", 0)
    with progress.progress_bar(0, work="Checking"):
        assert said.get(timeout=60).startswith("Checking: still at work")


def test_progress_is_reported_within_a_chunk_of_draws(tmp_path):
    built, steps = open_source(model(tmp_path)).model, []
    simulate(built, built, 20, 1, chunk=20, progress=steps.append)
    assert sum(steps) == 20 and len(steps) > 2


def test_draws_are_screened_where_a_row_is_closest_to_invalid(cli, tmp_path):
    path = model(tmp_path, ill="onset * 1 year * (3.2 * exp(-abs(time_in_state / cycle - 333))) + age / 1e5")
    assert "the row of Ill is invalid in" in cli("check", path, "--select", "psa-out-of-range").out


def test_a_refused_tunnel_works_once_it_is_shortened(cli, tmp_path):
    path = model(tmp_path, cycles=30_000, utility=0.6, rated=True)
    assert "`min(time_in_state, 5 years)`" in cli("check", path).out
    path.write_text(path.read_text().replace("time_in_state", "min(time_in_state, 5 years)"))
    assert cli("matrix", path).status == 0
