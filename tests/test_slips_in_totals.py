"""Slips in how a workbook adds up and discounts. Each corrected copy gives what the right workbook does."""

import json
import shutil
from dataclasses import replace

import pytest

from exports import converted
from payoff_books import COST, DISCOUNTED, FIRST, LAST, QALYS, Scheme, results

pytestmark = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed")


def monthly(factor):
    return Scheme({"F": ("Cost", COST + factor), "G": ("QALYs", QALYS + "/12" + factor)}, counter="Month")


def simpson(odd, even):
    weights = {FIRST: "1/3", **{r: odd if (r - FIRST) % 2 else even for r in range(FIRST + 1, LAST)}, LAST: "1/3"}
    cost, qalys = (f"SUMPRODUCT({column}{{first}}:{column}{{last}},I{{first}}:I{{last}})/people" for column in "FG")
    return Scheme({"I": ("Weight", weights)}, cost, qalys)


# The wrong workbook, the right one, the rule and its cell.
SLIPS = {
    "a sum that ends early": (Scheme(new_arm={"F32": "SUM(F5:F20)/people"}), Scheme(), "partial-total", "New!F32"),
    "sums that start late": (Scheme(cost="SUM(F8:F29)/people"), Scheme(), "partial-total", "Usual!F32"),
    "one arm without its first row": (
        Scheme(new_arm={"G32": "SUM(G6:G29)/people"}),
        Scheme(),
        "partial-total",
        "New!G32",
    ),
    "Simpson's weights swapped": (simpson("2/3", "4/3"), simpson("4/3", "2/3"), "simpson-weights", "Usual!I6"),
    "a year more": (Scheme(new_arm={"F": COST + "/(1+disc)^(A{r}+1)"}), Scheme(), "unequal-discounting", "New!F5"),
    "months as years": (monthly(DISCOUNTED), monthly("/(1+disc)^(A{r}/12)"), "discount-period", "Usual!F5"),
    "months as years, by EXP": (
        monthly("*EXP(-LN(1+disc)*A{r})"),
        monthly("/(1+disc)^(A{r}/12)"),
        "discount-period",
        "Usual!F5",
    ),
    "one arm's QALYs in months": (
        replace(monthly("/(1+disc)^(A{r}/12)"), new_arm={"G": QALYS + "/(1+disc)^(A{r}/12)"}),
        monthly("/(1+disc)^(A{r}/12)"),
        "utility-range",
        "New!G5",
    ),
    "an exponent that does not grow": (
        Scheme(
            {"I": ("Discount factor", "1/(1+disc)^1"), "F": ("Cost", COST + "*I{r}"), "G": ("QALYs", QALYS + "*I{r}")}
        ),
        None,
        "flat-discount",
        "Usual!I5",
    ),
    "one arm not discounted": (Scheme(new_arm={"G": QALYS}), None, "unequal-discounting", "Results!C3"),
}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    data = [(scheme or wrong).book() for wrong, right, *_ in SLIPS.values() for scheme in (wrong, right)]
    saved = converted(data, tmp_path_factory.mktemp("slips"))
    return dict(zip(SLIPS, zip(saved[::2], saved[1::2], strict=True), strict=True))


def serious(cli, path):
    findings = json.loads(cli("check", path, "--format", "json").out)["findings"]
    return [(finding["rule"], finding["cell"]) for finding in findings if finding["severity"] != "note"]


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_found_and_corrected(name, books, cli, tmp_path):
    (wrong, right), (_, is_fixable, rule, cell) = books[name], SLIPS[name]
    (tmp_path / "wrong.xlsx").write_bytes(wrong)
    assert serious(cli, "wrong.xlsx") == [(rule, cell)]
    if is_fixable:
        assert cli("fix", "wrong.xlsx", "--unsafe-fixes", "--output", "copy.xlsx").status == 0
        assert results((tmp_path / "copy.xlsx").read_bytes()) == pytest.approx(results(right), rel=1e-9)
        assert serious(cli, "copy.xlsx") == []
        run = json.loads(cli("run", "wrong.xlsx", "--corrected", "--unsafe-fixes", "--format", "json").out)
        totals = [one[key] for one in run["strategies"] for key in ("cost", "qalys")]
        assert totals == pytest.approx(results(right), rel=1e-9)


@pytest.mark.parametrize("name", [name for name, (_, right, *_) in SLIPS.items() if right])
def test_the_audit_has_a_slip_as_a_scenario_and_as_cells_to_change(name, books, cli, tmp_path):
    (wrong, right), (*_, rule, cell) = books[name], SLIPS[name]
    (tmp_path / "wrong.xlsx").write_bytes(wrong)
    audit = json.loads(cli("audit", "wrong.xlsx", "--format", "json").out)
    (scenario,) = (one for one in audit["scenarios"] if rule in one["label"])
    totals = [one[key] for one in scenario["readings"]["with the fix"] for key in ("cost", "qalys")]
    assert totals == pytest.approx(results(right), rel=1e-9)
    listed = [one for one in audit["changes"] if one["findings"] == scenario["findings"]]
    assert listed and all(one["new"] and one["is_guess"] for one in listed)
    assert cell.partition("!")[0] in {one["place"].partition("!")[0] for one in listed}


def test_totals_that_all_stop_early_may_be_meant(cli, tmp_path):
    [data] = converted([Scheme(cost="SUM(F5:F14)/people", qalys="SUM(G5:G14)/people").book()], tmp_path)
    (tmp_path / "book.xlsx").write_bytes(data)
    findings = json.loads(cli("check", "book.xlsx", "--select", "partial-total", "--format", "json").out)["findings"]
    assert [finding["severity"] for finding in findings] == ["note"]


def test_a_rate_typed_without_its_percent_sign_is_found_at_its_cell(cli, tmp_path):
    (tmp_path / "book.xlsx").write_bytes(converted([Scheme().book(disc=3.5)], tmp_path)[0])
    assert serious(cli, "book.xlsx") == [("discount-range", "Inputs!B12")]
