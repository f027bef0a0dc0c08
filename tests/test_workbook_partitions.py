"""Partitioned survival models in workbooks. The expected shares come from the Weibull formula, with numpy."""

import json
import math

import numpy as np
import pytest

from books import ONE, Cell, Term, num, write_book
from markovlint.engine.psa import stated_engines
from markovlint.engine.results import cohort_trace
from markovlint.sources.loading import read_source
from markovlint.sources.protocol import Hints, ReadOptions, UnreadableError

CYCLES = 24
RATIOS = {"Control": 1.0, "Drug": 0.7}
CURVES = {"ToT": (0.3, 1.0), "PFS": (0.15, 1.0), "OS": (0.05, 1.2)}
CROSSING = CURVES | {"PFS": (0.25, 0.6), "OS": (0.02, 1.7)}
EXPONENTIAL = CURVES | {"OS": (0.05, 1.0)}


def survival(curves, name, arm):
    rate, shape = curves[name]
    return np.exp(-rate * RATIOS[arm] * np.arange(CYCLES + 1) ** shape)


def shares(arm, curves=CURVES, names=("PFS", "OS")):
    return np.diff([np.zeros(CYCLES + 1), *(survival(curves, n, arm) for n in names), np.ones(CYCLES + 1)], axis=0).T


def floored(gap):
    return Term(f"MAX({gap.text},0)", max(gap.value, 0))


def plain(c):
    return {"PF": c["PFS"], "PD": c["OS"] - c["PFS"], "Dead": ONE - c["OS"]}


def partitioned(
    path, states=plain, curves=CURVES, across=False, stacked=False, recurring=False, typed=None, sums=False
):
    """Curves on one sheet, and on another the columns that `states` makes of them, followed by costs."""
    sheets = {"Inputs": {}, "Curves": {}, "Model": {}}

    def put(sheet, row, column, content):
        at = Cell(sheet, *((column, row) if across and sheet != "Inputs" else (row, column)))
        sheets[sheet][at.row, at.column] = content
        return content if isinstance(content, str) else Term(str(at), getattr(content, "value", content))

    def given(label, value):
        put("Inputs", row := len(sheets["Inputs"]) // 2, 0, label)
        return Term(f"Inputs!$B${row + 1}", put("Inputs", row, 1, value).value)

    fits = {name: (given(f"{name} rate", a), given(f"{name} shape", b)) for name, (a, b) in curves.items()}
    price = given("Price", 900.0)
    for i, arm in enumerate(RATIOS):
        ratio, before, total = given(f"HR {arm}", RATIOS[arm]), {}, None
        top, left = (2 + i * (CYCLES + 6), 1) if stacked else (2, 1 + 9 * i)
        put("Model", top - 2, left, arm)
        for k in range(CYCLES + 1):
            put("Curves", 0, 0, "Month")
            time, now = put("Curves", 1 + k, 0, k), {}
            for j, (name, (rate, shape)) in enumerate(fits.items()):
                hazard = rate * ratio if recurring else rate * ratio * time**shape
                value = Term(f"EXP(-{hazard.text})", math.exp(-hazard.value))
                put("Curves", 0, 1 + 3 * i + j, f"{name} {arm}")
                now[name] = put(
                    "Curves", 1 + k, 1 + 3 * i + j, (before[name] * value if k else 1) if recurring else value
                )
            before, cells = now, []
            for j, (name, content) in enumerate(states(now).items()):
                put("Model", top - 1, left + j, name)
                cells.append(put("Model", top + k, left + j, (typed or {}).get((arm, name, k), content)))
            put("Model", top - 1, left + len(cells), "Cost")
            cost = put("Model", top + k, left + len(cells), cells[0] * price)
            if sums:
                put("Model", top - 1, left + len(cells) + 1, "Cost so far")
                total = put("Model", top + k, left + len(cells) + 1, total + cost if total else cost)
    return write_book(path / "book.xlsx", sheets)


def traces(path, **hints):
    source = read_source(path, ReadOptions(Hints(**hints)))
    return source, {name: cohort_trace(engine) for name, engine in stated_engines(source.model).items()}


def serious(cli, path):
    findings = json.loads(cli("check", path, "--format", "json").out)["findings"]
    return [(one["rule"], one["severity"]) for one in findings if one["severity"] != "note"]


LAYOUTS = {
    "plain": {},
    "across": {"across": True},
    "stacked": {"stacked": True},
    "running totals": {"sums": True},
    "curves that build on their row before": {"recurring": True, "curves": EXPONENTIAL},
    "no dead": {"states": lambda c: {"PF": c["PFS"], "PD": floored(c["OS"] - c["PFS"])}},
    "head counts": {"states": lambda c: {name: term * num(500) for name, term in plain(c).items()}},
    "time on treatment": {"states": lambda c: plain(c) | {"On treatment": c["ToT"]}},
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(layout, tmp_path, cli):
    source, found = traces(path := partitioned(tmp_path, **layout))
    assert (list(source.model.states), list(found)) == (["PF", "PD", "Dead"], list(RATIOS))
    for arm in RATIOS:
        assert found[arm] == pytest.approx(shares(arm, layout.get("curves", CURVES)), abs=1e-12)
    assert source.is_faithful
    assert serious(cli, path) == []


def test_three_curves(tmp_path):
    def states(c):
        return {"On": c["ToT"], "Off": c["PFS"] - c["ToT"], "PD": c["OS"] - c["PFS"], "Dead": ONE - c["OS"]}

    assert traces(partitioned(tmp_path, states))[1]["Drug"] == pytest.approx(shares("Drug", names=CURVES))


def test_overall_survival_alone(tmp_path):
    path = partitioned(tmp_path, lambda c: {"Alive": c["OS"], "Dead": ONE - c["OS"]})
    source, found = traces(path)
    assert (list(source.model.states), list(found)) == (["Alive", "Dead"], list(RATIOS))
    assert found["Drug"] == pytest.approx(shares("Drug", names=["OS"]))


def test_the_progressed_may_have_no_column(tmp_path):
    path = partitioned(tmp_path, lambda c: {"QALYs": c["PFS"] * num(0.8) + (c["OS"] - c["PFS"]) * num(0.5)})
    assert traces(path)[1]["Drug"] == pytest.approx(shares("Drug"))


def test_the_curves_behind_the_states_hold_people_too(tmp_path):
    arm = traces(partitioned(tmp_path))[0].found.arms[0]
    held = {"Model!B3": (0,), "Model!C3": (1,), "Model!D3": (2,), "Curves!C2": (0,), "Curves!D2": (0, 1)}
    assert {str(cells): states for cells, states in arm.holdings} == held


def test_a_range_picks_one_strategy_and_its_rows(tmp_path):
    (found,) = traces(partitioned(tmp_path), traces=["Model!K3:M13"])[1].values()
    assert found == pytest.approx(shares("Drug")[:11])


def test_a_hazard_ratio_stays_an_input(tmp_path):
    source = read_source(partitioned(tmp_path), ReadOptions(Hints(values={"Inputs!B9": "1"})))
    assert cohort_trace(stated_engines(source.model)["Drug"]) == pytest.approx(shares("Control"))


def test_curves_that_cross(tmp_path, cli):
    assert serious(cli, partitioned(tmp_path, curves=CROSSING)) == [("curves-cross", "error")]


def test_a_floor_hides_no_crossing(tmp_path, cli):
    path = partitioned(tmp_path, LAYOUTS["no dead"]["states"], CROSSING)
    source, found = traces(path)
    assert source.is_faithful
    assert found["Drug"][:, 1] == pytest.approx(np.maximum(shares("Drug", CROSSING)[:, 1], 0))
    assert serious(cli, path) == [("curves-cross", "warning")]


def test_states_that_sum_to_more_than_the_cohort_fail_the_proof(tmp_path, cli):
    path = partitioned(tmp_path, lambda c: plain(c) | {"PD": floored(c["OS"] - c["PFS"])}, CROSSING)
    assert not traces(path)[0].is_faithful
    assert ("curves-cross", "warning") in serious(cli, path)


def test_a_cap_is_no_mistake(tmp_path, cli):
    def states(c):
        capped = Term(f"MIN({c['PFS'].text},{c['OS'].text})", min(c["PFS"].value, c["OS"].value))
        return plain(c) | {"PF": capped, "PD": floored(c["OS"] - c["PFS"])}

    path = partitioned(tmp_path, states, CROSSING)
    assert traces(path)[0].is_faithful
    assert serious(cli, path) == []


@pytest.mark.parametrize(("state", "cell"), [("PF", "Model!K8"), ("PD", "Model!L8"), ("Dead", "Model!M8")])
def test_a_number_typed_into_a_state(state, cell, tmp_path, cli):
    path = partitioned(tmp_path, typed={("Drug", state, 5): 0.3})
    findings = json.loads(cli("check", path, "--format", "json").out)["findings"]
    assert [(f["rule"], f["cell"]) for f in findings if f["severity"] != "note"] == [("typed-over-formula", cell)]


def test_the_imported_file_gives_the_same_shares(tmp_path, cli):
    cli("import", partitioned(tmp_path), "--cycle-length", "1 month", "--output", "m.markov.yaml")
    assert traces(tmp_path / "m.markov.yaml")[1]["Drug"] == pytest.approx(shares("Drug"))


def test_curves_alone_are_no_model(tmp_path, cli):
    path = partitioned(tmp_path, lambda c: {"Hazard": num(2) * c["ToT"] ** num(0)})
    assert "no Markov model was found" in "".join(vars(cli("check", path))[key] for key in ("out", "err"))


def test_a_difference_for_a_chart_is_no_strategy(tmp_path):
    path = partitioned(tmp_path, lambda c: plain(c) | {"Chart PF": c["PFS"], "Chart PD": c["OS"] - c["PFS"]})
    assert list(traces(path)[1]) == list(RATIOS)


def test_a_markov_trace_with_curves_drawn_from_it_is_no_partition(tmp_path):
    """Its trace cannot be read, since the risk depends on how many are sick."""
    cells = dict(zip([(0, i) for i in range(5)], ["PFS", "Sick", "Dead", "OS", "PD"], strict=True))
    row = [1, 0, 0]
    for k in range(CYCLES + 1):
        well, sick, dead = (Term(f"{c}{k + 2}", getattr(x, "value", x)) for c, x in zip("ABC", row, strict=True))
        curves = [ONE - dead, Term(f"D{k + 2}", 1 - dead.value) - well]
        cells |= {(k + 1, i): content for i, content in enumerate([*row, *curves])}
        falling = well * (num(0.1) + num(0.2) * sick)
        row = [well - falling, sick * num(0.8) + falling, dead + sick * num(0.2)]
    with pytest.raises(UnreadableError):
        traces(write_book(tmp_path / "book.xlsx", {"Model": cells}))
