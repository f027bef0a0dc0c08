"""A fixed script, run in real R, is the corrected model, and nothing else in it has changed."""

import codecs
import json
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import markovlint
from helpers import EXAMPLES
from markovlint.sources.r.library.exponentials import solve_rows_text
from r_mistakes import CELLS, COMPETING, MISTAKES, with_input_changed
from r_models import results_in_r
from r_oracle import assert_as_in_r, follow, in_r, needs_r, require_packages

CORRECTED = {"corrected": True, "unsafe_fixes": True}


def totals(path, **options):
    return np.array([[arm.cost, arm.qalys] for arm in markovlint.run(path, **options).strategies])


def alarms(findings):
    return [(finding.message, finding.notes) for finding in findings if finding.severity != "note"]


@dataclass
class Case:
    original: Path
    fixed: Path
    result: markovlint.FixResult
    changed_original: Path
    changed_fixed: Path


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """By name, with what R makes of the fixed script before and after one of its inputs is changed."""
    root, found = tmp_path_factory.mktemp("fixes"), {}
    for k, (name, script) in enumerate(MISTAKES.items()):
        original, fixed = (script.save(root / f"{k}{suffix}") for suffix in "ab")
        result = markovlint.fix(fixed, unsafe_fixes=True)
        changed = (with_input_changed(script, one.parent).save(Path(f"{one.parent}2")) for one in (original, fixed))
        found[name] = Case(original, fixed, result, *changed)
    saved = [(MISTAKES[name], path) for name, case in found.items() for path in (case.fixed, case.changed_fixed)]
    results = iter(results_in_r(root, saved))
    return {name: (case, next(results), next(results)) for name, case in found.items()}


@needs_r
@pytest.mark.parametrize("name", MISTAKES)
def test_a_fixed_script_is_the_corrected_model(cases, name):
    case, theirs, after_change = cases[name]
    assert alarms(case.result.remaining) == []
    assert case.result.fixed
    run, last = markovlint.run(case.original, **CORRECTED), MISTAKES[name].cycles
    np.testing.assert_allclose([[arm.cost, arm.qalys] for arm in run.strategies], theirs.totals, rtol=1e-10)
    ours = markovlint.matrix(case.original, strategy=run.strategies[-1].name, cycle=last, **CORRECTED)
    np.testing.assert_allclose(ours.matrix, theirs.matrices[-1, -1], rtol=1e-10, atol=1e-14)

    np.testing.assert_allclose(totals(case.fixed), theirs.totals, rtol=1e-10)
    again = markovlint.fix(case.fixed, unsafe_fixes=True, write=False)
    assert (again.text, again.fixed, alarms(again.remaining)) == (again.original, [], [])

    assert not np.allclose(after_change.totals, theirs.totals), "the fix holds a copy of the input"
    np.testing.assert_allclose(totals(case.changed_original, **CORRECTED), after_change.totals, rtol=1e-10)


def test_a_fix_in_a_sourced_file_leaves_the_script_alone(tmp_path):
    script = MISTAKES["sourced"]
    markovlint.fix(path := script.save(tmp_path))
    assert path.read_text() == script.files["model.R"]
    assert "P <- solve_rows(P, " in (tmp_path / "R/moves.R").read_text()


_WITH_ACCENTS = "# Coût d'un état, en €\n{}"
_FORMS = {
    "crlf": ("model.R", lambda text: text.replace("\n", "\r\n").encode()),
    "cr": ("model.R", lambda text: text.replace("\n", "\r").encode()),
    "bom": ("model.R", lambda text: codecs.BOM_UTF8 + _WITH_ACCENTS.format(text).encode()),
    "cp1252": ("model.R", lambda text: _WITH_ACCENTS.format(text).encode("cp1252")),
    "tabs": ("model.R", lambda text: text.replace("c_well <- ", "c_well\t<-\t").encode()),
    "no final newline": ("model.R", lambda text: text.rstrip().encode()),
    "prose": ("model.Rmd", lambda text: f"Ünï 😀 `P <- 1`  \n\n```{{r}}\n{text}```\n\nrisk / 5\t\n".encode()),
}


@pytest.mark.parametrize("form", _FORMS)
@pytest.mark.parametrize("text", [COMPETING, MISTAKES["divided"].files["model.R"]], ids=["rows", "formula"])
def test_a_fix_keeps_every_other_byte(write, form, text):
    name, saved_as = _FORMS[form]
    plain = markovlint.fix(write(text, "plain.R")).text
    assert plain != text
    markovlint.fix(path := write(saved_as(text), name))
    assert path.read_bytes() == saved_as(plain)


def test_a_fix_of_rows_only_adds_lines(write):
    lines = iter(markovlint.fix(write(COMPETING, "model.R")).text.splitlines())
    assert all(line in lines for line in COMPETING.splitlines())


def test_rates_whose_names_are_gone_are_taken_from_the_matrix(write):
    text = COMPETING.replace(CELLS, "cells").replace("P <- ", f"cells <- c({CELLS})\nrm(r_sick, p_sick)\nP <- ")
    right = markovlint.matrix(path := write(text, "model.R"), corrected=True).matrix
    assert not markovlint.fix(path).remaining
    assert markovlint.matrix(path).matrix == pytest.approx(right, rel=1e-10)


def test_a_formula_that_is_passed_to_a_function_is_fixed_in_the_call(write):
    text = """p_die <- 0.3
hr <- 0.7
make <- function(p) rbind(c(1 - p, p), c(0, 1))
usual <- drug <- matrix(c(1, 0), 11, 2, byrow = TRUE)
for (t in 1:10) usual[t + 1, ] <- usual[t, ] %*% make(p_die)
for (t in 1:10) drug[t + 1, ] <- drug[t, ] %*% make(p_die * hr)
"""
    path = write(text, "model.R")
    (finding,) = [one for one in markovlint.check(path) if one.severity == "warning"]
    assert finding.line == 6
    assert markovlint.fix(path, unsafe_fixes=True).text == text.replace("p_die * hr", "1 - (1 - p_die)^hr")


def test_what_cannot_be_fixed_is_left_with_the_reason(write):
    text, reason = f"solve_rows <- function(x) x\n{COMPETING}", "the script has a `solve_rows` of its own"
    result = markovlint.fix(path := write(text, "model.R"))
    assert path.read_text() == text
    assert any(reason in note for finding in result.remaining for note in finding.notes)


_HEEMOD = (EXAMPLES / "r/heemod.R").read_text()
_HEEMOD_RATES = _HEEMOD.replace("p_fracture = 0.08,", "r_fracture = 0.3,\n  p_fracture = rate_to_prob(r_fracture),")
_HEEMOD_RATES = _HEEMOD_RATES.replace("p_fracture * rr_drug", "rate_to_prob(r_fracture * rr_drug)")


@pytest.mark.parametrize(
    "text",
    [
        _HEEMOD,
        _HEEMOD_RATES.replace("p_die = 0.04,", "r_die = 0.1,\n  p_die = 1 - exp(-r_die),"),
        _HEEMOD_RATES.replace("p_die = 0.04,", "r_die = 0.1 * 1.02^model_time,\n  p_die = 1 - exp(-r_die),"),
    ],
    ids=["divided", "competing", "by cycle"],
)
def test_a_fixed_heemod_script_is_the_corrected_model(write, tmp_path, text):
    require_packages("heemod")
    path = write(text, "model.R")
    before, corrected = totals(path), totals(path, **CORRECTED)
    assert not np.allclose(before, corrected)
    assert alarms(markovlint.fix(path, unsafe_fixes=True).remaining) == []
    (theirs,) = in_r(tmp_path, ['source("model.R"); with(result$run_model, c(rbind(.cost, .effect))) / 1000'])
    np.testing.assert_allclose(corrected.ravel(), theirs["items"], rtol=1e-10)
    np.testing.assert_allclose(totals(path).ravel(), theirs["items"], rtol=1e-10)


def _random_call(rng):
    states = [*"ABCDE"[: rng.randint(2, 5)], "Dead"]
    rows = []
    for state in states:
        shares = [rng.random() * (rng.random() < 0.6) if state != "Dead" else 0 for _ in states]
        shares[states.index(state)] = rng.choice([0, 1, 5]) if sum(shares) - shares[states.index(state)] else 1
        rows += [repr(share / sum(shares)) for share in shares]
    solved, scale, rates = rng.sample(states[:-1], rng.randint(1, 2)), rng.choice([1e-6, 0.3, 1, 40]), []
    for state in solved:
        targets = rng.sample([one for one in states if one != state], 2)
        rates.append(f"{state} = list({', '.join(f'{to} = {rng.random() * scale!r}' for to in targets)})")
    named = iter(rng.sample(states[:-1], 2))
    more = [
        rng.choice(["", "", f'holds = "{next(named)}"']),
        rng.choice(["", f'survivors = "{next(named)}", dead = "Dead"']),
        rng.choice(["", "", f'rest = c({solved[0]} = "{rng.choice([one for one in states if one != solved[0]])}")']),
    ]
    matrix = f"matrix(c({', '.join(rows)}), {len(states)}, byrow = TRUE)"
    arguments = [matrix, f"list({', '.join(rates)})", f"c({json.dumps(states)[1:-1]})", *filter(None, more)]
    return f"solve_rows({', '.join(arguments)})"


@needs_r
def test_the_function_that_a_fix_adds_agrees_with_its_native_twin(tmp_path):
    rng = random.Random(0)
    by_cycle = 'solve_rows(NULL, list(A = list(B = c(0.1, 0.2, 3), Dead = 0.2)), c("A", "B", "Dead"))'
    calls = [by_cycle, *(_random_call(rng) for _ in range(120))]
    assert follow(tmp_path, f"{solve_rows_text()}\n{calls[1]}\n")[0].spent < 2000, "it was followed line by line"
    assert_as_in_r(tmp_path, calls, solve_rows_text())


def test_the_rest_of_a_row_follows_a_cell_that_differs_between_strategies(write):
    text = """risk_2y <- 0.36
hr <- 0.6
P <- Q <- diag(2)
P[1, 2] <- risk_2y; P[1, 1] <- 1 - risk_2y
Q[1, 2] <- risk_2y * hr; Q[1, 1] <- 1 - Q[1, 2]
usual <- drug <- matrix(c(1, 0), 41, 2, byrow = TRUE)
for (t in 1:40) { usual[t + 1, ] <- usual[t, ] %*% P; drug[t + 1, ] <- drug[t, ] %*% Q }  # markovlint: cycle 1 year
"""
    assert not markovlint.fix(path := write(text, "model.R"), unsafe_fixes=True).remaining
    for strategy, stays in (("usual", 0.8), ("drug", 0.8**0.6)):
        assert markovlint.matrix(path, strategy=strategy).matrix[0] == pytest.approx([stays, 1 - stays])
