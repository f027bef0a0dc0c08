"""The kinds `cost` and `utility`, and the rules on costs, utilities and discounting."""

import json

import pytest

import markovlint
from books import Term, write_book
from helpers import labels

INPUTS = {
    "u": "{utility: 0.6}",
    "c_year": "{cost: 4800, per: year}",
    "c_month": "{cost: 100, per: month}",
    "c_once": "{cost: 900}",
    "share": "{proportion: 0.5}",
}


def model(ill="utility: 0.6", *, well="utility: 0.9", dead="", cycle="1 month", row="Dead: 0.05", drug="", **more):
    outcomes = more.pop("outcomes", "costs_per: cycle")
    inputs = "".join(f"  {name}: {value}\n" for name, value in (INPUTS | more).items())
    return f"""\
markovlint: 1
cycle: {cycle}
horizon: 24 cycles
states:
  Well: {{{well}}}
  Ill: {{{ill}}}
  Dead: {{dead: true{dead and ", " + dead}}}
inputs:
  p: 0.1
{inputs}transitions:
  Well: {{Ill: p}}
  Ill: {{{row}}}
strategies:
  Usual: {{}}
  Drug: {{p: 0.05{drug and ", " + drug}}}
outcomes: {{counting: end, {outcomes}}}
"""


def costing(cost, **more):
    return model(f'utility: 0.6, cost: "{cost}"', **more)


def discounting(rate, **more):
    return model("utility: 0.6, cost: 50", outcomes=f"costs_per: cycle, discount: {rate}", **more)


def serious(path):
    return [finding for finding in markovlint.check(path) if finding.severity != "note"]


def totals(cli, path, *flags):
    strategies = json.loads(cli("run", path, "--format", "json", *flags).out)["strategies"]
    return [one[key] for one in strategies for key in ("cost", "qalys")]


YEARLY = {"outcomes": "costs_per: year"}
RIGHT = {
    "worse than death": model("utility: -0.2"),
    "above 1 only in draws": model("utility: v", v="{utility: 0.98, se: 0.1, distribution: normal}"),
    "a percentage that is divided": model("utility: v / 100", v="85"),
    "a disutility for one cycle": model("utility: u - 0.1 * cycle / 1 year, entry_disutility: u / 12"),
    "a half in a half-year cycle": model("utility: 0.5 * u", cycle="6 months"),
    "a mean in a quarterly cycle": model("utility: (u + 0.1 + 0.1 + 0.1) / 4", cycle="3 months"),
    "scaled and scaled back": model("utility: q * 12", q="u / 12"),
    "a fraction": model("utility: 8 / 12"),
    "a saving": costing("4000 - 600"),
    "one refund": costing("if(cycle_number == 13, -500, 100)"),
    "a twelfth": costing("c_year / 12 + c_month"),
    "thirty days": costing("c_year * 30 / 365"),
    "by the cycle": costing("share * c_year * cycle / 1 year"),
    "a proportion of the year": costing("part * c_year", part="{proportion: 1/12}"),
    "converted by another cost": costing("c", c="{cost: c_year / 12, per: month}"),
    "yearly costs": costing("c_year + 12 * c_month", **YEARLY),
    "once a year": costing("if(cycle_number == 1 or cycle_number == 13, c_year, 0)"),
    "a first-cycle tunnel": costing("if(time_in_state < 1 cycle, c_once + c_year, 0)"),
    "a course": costing("if(cycle_number <= 6, c_once, 0)"),
    "a one-cycle state": costing("c_once + c_year", row="Dead: 0.05, Well: rest"),
    "a chance of a one-off": costing("0.02 * c_once + visits * c_once", visits="1"),
    "a first cycle of death": model(dead='cost: "if(time_in_state < 1 cycle, 9000, 0)", utility: 0'),
    "just died": model("dead: true, cost: c_once", row="Dead: 1"),
    "no discounting": discounting("0"),
    "the highest rate": discounting("{cost: 15%, effect: {by: time, values: {0: 3.5%, 30+: 3%}}}"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_right_models_get_no_finding(name, write):
    assert labels(serious(write(RIGHT[name]))) == []


# Each has its model, the model that was meant, its rule, its numbers and its fix.
WRONG = {
    "percent": (model("utility: 60"), model(), "utility-range", 60, 0.6, "unsafe"),
    "slipped input": (model("utility: v - 0.1", v="7"), model(), "utility-range", 6.9, 0.6, "unsafe"),
    "in one strategy": (
        model("utility: u", drug="u: 70"),
        model("utility: u", drug="u: 0.7"),
        "utility-range",
        70,
        0.7,
        "unsafe",
    ),
    "late": (model('utility: "if(time < 1 year, 0.6, 60)"'), model(), "utility-range", 60, 0.6, "unsafe"),
    "uncertain percent": (
        model("utility: v", v="{value: 60, se: 2, distribution: normal}"),
        model(),
        "utility-range",
        60,
        0.6,
        "unsafe",
    ),
    "run over": (model("utility: u + 0.5"), model("utility: 1"), "utility-range", 1.1, None, "unsafe"),
    "twelfth": (model("utility: u / 12"), model(), "utility-per-cycle", 0.05, 0.6, "safe"),
    "by cycle": (
        model("utility: u * cycle / 1 year", cycle="6 months"),
        model(cycle="6 months"),
        "utility-per-cycle",
        0.3,
        0.6,
        "safe",
    ),
    "derived": (
        model("utility: q", q="0.6 * length", length="1/12"),
        model(),
        "utility-per-cycle",
        0.05,
        0.6,
        "unsafe",
    ),
    "sign": (costing("c", c="{cost: -60, per: cycle}"), costing("60"), "negative-cost", -60, 60, "unsafe"),
    "large saving": (costing("50 - 60"), costing("0"), "negative-cost", -10, None, "unsafe"),
    "yearly": (costing("c_year + c_month"), costing("500"), "cost-period", 4900, 500, "safe"),
    "a share": (costing("share * c_year"), costing("200"), "cost-period", 2400, 200, "safe"),
    "in a sum": (costing("c", c="c_year + 7"), costing("407"), "cost-period", 4807, 407, "safe"),
    "a price": (
        costing("5 + c", c="0", drug="c: c_year"),
        costing("5 + c", c="0", drug="c: 400"),
        "cost-period",
        4805,
        405,
        "safe",
    ),
    "monthly": (costing("c_month", **YEARLY), costing("100"), "cost-period", 100, 1200, "safe"),
    "twice": (costing("c_year / 12", **YEARLY), costing("400"), "cost-period", 400, 4800, "unsafe"),
    "wrong way": (costing("c_year * 12"), costing("400"), "cost-period", 57600, 400, "unsafe"),
    "one-off": (
        costing("50 + c_once"),
        model("utility: 0.6, cost: 50, entry_cost: 900"),
        "cost-period",
        950,
        50,
        "unsafe",
    ),
    "one-off at the start": (
        model(well="utility: 0.9, cost: c_once"),
        model(outcomes="initial_cost: 900"),
        "cost-period",
        900,
        0,
        "unsafe",
    ),
    "dead utility": (model(dead="utility: 0.1"), model(), "reward-when-dead", 0.1, 0, "safe"),
    "dead cost": (model(dead="cost: c_once"), model(dead="entry_cost: 900"), "reward-when-dead", 900, 0, "unsafe"),
    "both dead costs": (
        model(dead="cost: 9, entry_cost: 1"),
        model(dead="entry_cost: 10"),
        "reward-when-dead",
        9,
        0,
        "unsafe",
    ),
    "discount": (discounting("35%"), discounting("3.5%"), "discount-range", 0.35, 0.035, "unsafe"),
    "of effects": (
        discounting("{cost: 4%, effect: 0.2}"),
        discounting("{cost: 4%, effect: 2%}"),
        "discount-range",
        0.2,
        0.02,
        "unsafe",
    ),
    "an input": (
        discounting("{cost: d, effect: d}", d="3.5"),
        discounting("3.5%"),
        "discount-range",
        3.5,
        0.035,
        "unsafe",
    ),
    "a formula": (discounting("d - 0.04", d="0.01"), discounting("3%"), "discount-range", -0.03, 0.03, "unsafe"),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_mistake_has_its_numbers_and_its_fix_gives_the_totals_that_were_meant(name, write, cli):
    text, meant, rule, actual, expected, fix = WRONG[name]
    path = write(text)
    [finding] = serious(path)
    assert (finding.rule, finding.fix) == (rule, fix)
    assert (finding.actual, finding.expected) == pytest.approx((actual, expected))
    assert finding.size > 0
    right = totals(cli, write(meant, "meant.markov.yaml"))
    assert totals(cli, path, "--corrected", "--unsafe-fixes") == pytest.approx(right)
    assert bool(markovlint.fix(path, write=False).fixed) == (fix == "safe")
    markovlint.fix(path, unsafe_fixes=True)
    assert serious(path) == []
    assert totals(cli, path) == pytest.approx(right)


def test_a_step_of_a_table_of_discount_rates_is_named(write):
    [finding] = serious(write(discounting("{by: time, values: {0: 3.5%, 1+: 30%}}")))
    assert "30% a year from year 1" in finding.message
    assert (finding.expected, finding.fix) == (0.03, None)


def test_a_fix_that_deletes_a_declared_input_says_so_and_is_unsafe(write):
    [finding] = serious(write(model(dead="utility: u")))
    assert finding.fix == "unsafe"
    assert "deletes `u`" in finding.notes[0]


def test_a_dead_cost_is_moved_in_a_block(write):
    text = model().replace("Dead: {dead: true}", "Dead:\n    dead: true\n    cost: 9000")
    assert "    dead: true\n    entry_cost: 9000\ninputs" in markovlint.fix(write(text), unsafe_fixes=True).text


@pytest.mark.parametrize("format", ["text", "concise", "github", "gitlab", "junit", "markdown", "sarif"])
def test_every_format_gives_both_numbers(format, write, cli):
    assert "4,800 as built, should be 400" in cli("check", write(costing("c_year")), "--format", format).out


def test_the_audit_works_each_fix_and_gives_its_results(write, cli):
    path = write(
        costing("c_year", dead="cost: 9000", u="{utility: 0.6, se: 0.1}", c_year="{cost: 4800, per: year, se: 9}")
    )
    report = cli("audit", path, "--format", "markdown", "--psa", 0).out
    for words in (
        "As built, cost of Ill: 4800",
        "Corrected, cost of Ill: 4800 / 12 = 400",
        "With the fix, entry cost of Dead: 9000",
        "[Finding 1](#finding-1)",
        "[its scenario](#scenarios)",
        "beta, SE 0.1",
        "gamma, SE 9",
        "one-off",
    ):
        assert words in report


def test_a_diff_shows_a_change_in_the_period_of_a_cost(write, cli):
    old, new = write(costing("c_year")), write(costing("c_year", c_year="{cost: 4800, per: month}"), "new.markov.yaml")
    assert any("per year" in line and "per month" in line for line in cli("diff", old, new).out.splitlines())


def test_a_workbook_can_declare_a_utility(beside, cli):
    path = beside()
    path.write_text(path.read_text().replace("cells: {", "cells: {Model!H1: {kind: utility, se: 0.05}, "))
    assert serious(path) == []
    assert "beta, SE 0.05" in cli("audit", path, "--format", "markdown", "--psa", 10).out


def monthly_book(
    path, qalys="B{r}*$H$1/12", cost="B{r}*$H$2/12", last="Dead", discount=0.0, scaled_later=False, net=False
):
    """Each column is given as a formula of its row, `r`, and the row before it, `q`."""
    cells = {(0, i): header for i, header in enumerate(["Well", "Ill", last, "Cost", "QALYs"])}
    cells |= {(0, 6): "utility", (0, 7): 0.6, (1, 6): "care", (1, 7): 4800.0, (1, 0): 1.0, (1, 1): 0.0, (1, 2): 0.0}
    known = {"H1": 0.6, "H2": 4800, "A2": 1.0, "B2": 0.0, "C2": 0.0}
    cells |= {(1, 5): 0.0}
    for r in range(3, 27):
        cells[r - 1, 5] = known[f"F{r}"] = float(r - 2)
        factor = f"/{1 + discount}**(F{{r}}/12)" if discount else ""
        row = [
            "A{q}*0.9",
            "A{q}*0.1+B{q}*0.95",
            "C{q}+B{q}*0.05",
            f"({cost}){factor}",
            f"(A{{r}}*0.9/12+{qalys}){factor}",
        ]
        for i, formula in enumerate(one.format(r=r, q=r - 1) for one in row):
            known[f"{'ABCDE'[i]}{r}"] = value = eval(formula.replace("$", ""), {}, known)
            cells[r - 1, i] = Term(formula.replace("**", "^"), value)
    for i, column in ((3, "D"), (4, "E")) if qalys != "0" else ((3, "D"),):
        cells[28, i] = Term(f"SUM({column}3:{column}26)", sum(known[f"{column}{r}"] for r in range(3, 27)))
    if net:
        benefits = {r: 7900 * known[f"E{r}"] - known[f"D{r}"] for r in range(3, 27)}
        cells |= {(r - 1, 9): Term(f"7900*E{r}-D{r}", benefit) for r, benefit in benefits.items()}
        cells[28, 9] = Term("SUM(J3:J26)", sum(benefits.values()))
    if scaled_later:
        cells[29, 3] = Term("D29/12", cells[28, 3].value / 12)
    write_book(path, {"Model": cells})
    return path


@pytest.fixture
def beside(tmp_path, write):
    def beside(**columns):
        monthly_book(tmp_path / "book.xlsx", **columns)
        cells = "{Model!H2: {kind: cost, per: year}}" if "$H$2" in columns.get("cost", "$H$2") else "{}"
        return write(f"markovlint: 1\nworkbook: book.xlsx\ncycle: 1 month\ncells: {cells}\n", "book.markov.yaml")

    return beside


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"discount": 0.035},
        {"cost": "B{r}*400+(C{r}-C{q})*9000", "discount": 0.035},
        {"cost": "(A{q}+B{q}-A{r}-B{r})*9000", "discount": 0.035},
        {"cost": "B{r}*400+C{r}*90", "qalys": "0", "last": "Cured"},
        {"cost": "B{r}*$H$2", "scaled_later": True},
        {"net": True},
    ],
    ids=[
        "scaled by hand",
        "discounted",
        "new deaths",
        "fewer alive",
        "an absorbing state of the living",
        "scaled later",
        "net benefit",
    ],
)
def test_right_workbooks_get_no_finding(columns, beside):
    assert labels(serious(beside(**columns))) == []


@pytest.mark.parametrize(
    ("columns", "rule", "help"),
    [
        ({"cost": "B{r}*$H$2"}, "cost-period", "$H$2/12"),
        ({"qalys": "B{r}*($H$1/12)/12"}, "utility-per-cycle", "`=(A3*0.9/12+B3*$H$1/12)`"),
        ({"qalys": "B{r}*$H$1*100/12", "discount": 0.035}, "utility-range", "+B3*$H$1/12)/1.035"),
        ({"qalys": "B{r}*$H$1"}, "utility-range", "`=(A3*0.9/12+B3*($H$1/12))`"),
        ({"qalys": "B{r}*0.8"}, "utility-range", "write `0.8/12`"),
        ({"cost": "B{r}*400+C{r}*9000"}, "reward-when-dead", "the new deaths of each cycle"),
        ({"discount": 0.35}, "discount-range", "3.5%"),
        ({"discount": 1.03**12 - 1}, "discount-range", "each cycle of 1 month, and the yearly rate would then be 3%"),
    ],
)
def test_a_workbook_is_told_in_its_own_terms_and_audited(columns, rule, help, beside, cli):
    path = beside(**columns)
    findings = serious(path)
    assert {finding.rule for finding in findings} == {rule}
    assert help in findings[0].help
    assert all(finding.cell for finding in findings)
    assert "[the cells to change](#changes)" in cli("audit", path, "--format", "markdown").out


def test_a_discount_rate_is_not_judged_on_an_assumed_cycle(tmp_path):
    path = monthly_book(tmp_path / "book.xlsx", discount=1.19**12 - 1)  # 19% a row, as with five-year cycles
    assert labels(serious(path)) == []


@pytest.mark.parametrize(("charged", "expected"), [("c / 12", [120]), ("c", []), ("c / 2", [])])
def test_a_monthly_cost_is_not_converted_again(charged, expected, write):
    text = (
        f"markovlint: 1\ncycle: 1 month\nstates: {{Ill: {{cost: {charged}}}, Dead: {{dead: true}}}}\n"
        "inputs: {c: {cost: 120, per: month}}\ntransitions: {Ill: {Dead: 0.01}}\noutcomes: {costs_per: cycle}\n"
    )
    assert [one.expected for one in markovlint.check(write(text))] == pytest.approx(expected)
