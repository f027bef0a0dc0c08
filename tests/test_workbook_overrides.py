"""A value that is set while a workbook is read gives what the workbook would, with that value typed in."""

import io
import shutil
from dataclasses import replace

import openpyxl
import pytest

from books import Book, Cell, Style, Term, span
from exports import converted
from markovlint.diagnostics import UsageError
from markovlint.engine.psa import stated_engines
from markovlint.engine.results import cohort_trace, evaluate
from markovlint.sources.loading import read_source
from markovlint.sources.protocol import Hints, ReadOptions

PROGRESSION = ("input", (0, 1))


def with_scenarios(style, choice):
    """The cell for the years of effect, which these styles leave idle, is made a switch."""
    switch = Book(style).cells["input", "lasts"]
    return Book(style, slips={PROGRESSION: lambda p: Term(choice.format(switch=switch, p=p), p)})


def with_text_switch():
    switch = Book().cells["input", "lasts"]
    return Book(
        slips={("input", "lasts"): lambda _: "No", PROGRESSION: lambda p: Term(f'IF({switch}="Yes",0.3,{p})', p)}
    )


def with_ages():
    return Book(Style(life_table="VLOOKUP", counter=True, effect_stops=True, step="flows", checks=True))


# A book, the key of a cell, how it is named (None for its address), and the value as text and as it is typed.
CHANGES = {
    "IF": (with_scenarios(Style(), "IF({switch}=4,{p},0.4)"), ("input", "lasts"), None, "0", 0),
    "CHOOSE": (
        with_scenarios(Style(step="mmult", names=True), "CHOOSE({switch},0.1,0.35,0.3,{p})"),
        ("input", "lasts"),
        "LASTS",
        "2",
        2,
    ),
    "text": (with_text_switch(), ("input", "lasts"), "Inputs!$B$5", "yes", "yes"),
    "discount": (Book(), ("input", "discount"), "Discount_rate", "5%", 0.05),
    "no discount": (Book(Style(discounting="sumproduct", names=True)), ("input", "discount"), "discount", "0", 0),
    "NPV": (Book(Style(discounting="npv", sheets="quoted")), ("input", "discount"), None, "0.015", 0.015),
    "age": (with_ages(), ("input", "start_age"), None, "57", 57),
    "years of effect": (with_ages(), ("input", "lasts"), None, "30", 30),
    "life table": (Book(Style(life_table="INDEX")), ("life table", 63, 1), None, "0.2", 0.2),
    "a formula": (Book(Style(switch="IF", across=True)), PROGRESSION, None, "0.3", 0.3),
    "zero": (Book(Style(step="sumproduct", dead_as_rest=True)), ("input", (1, 0)), None, "0", 0),
    "cohort": (Book(Style(people=1000, dead_as_rest=True)), ("input", "cohort"), None, "50", 50),
    "cost": (Book(Style(cycles=400, states=3)), ("input", ("cost", 1)), None, "12345", 12345),
}


def read(path, **overrides):
    return read_source(path, options=ReadOptions(Hints(values=overrides)))


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    folder, books = tmp_path_factory.mktemp("overrides"), []
    for book, key, _, _, typed in CHANGES.values():
        # openpyxl saves no cached values, so LibreOffice must work out every cell.
        copy, cell = openpyxl.load_workbook(book.save(folder / "saved.xlsx")), book.cells[key]
        copy[cell.sheet][cell.address()] = typed
        copy.save(data := io.BytesIO())
        books.append(data.getvalue())
    results = (openpyxl.load_workbook(io.BytesIO(data), data_only=True) for data in converted(books, folder))
    return dict(zip(CHANGES, results, strict=True))


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed")
@pytest.mark.parametrize("change", CHANGES)
def test_results_are_those_of_libreoffice(change, recalculated, tmp_path):
    book, key, name, text, typed = CHANGES[change]

    def theirs(*key):
        return recalculated[change][book.cells[key].sheet][book.cells[key].address()].value

    source = read(book.save(tmp_path / "book.xlsx"), **{name or str(book.cells[key]): text})
    engines, people = stated_engines(source.model), typed if change == "cohort" else book.style.people
    for arm, (engine, result) in enumerate(zip(engines.values(), evaluate(engines), strict=True)):
        expected = theirs("total", arm, "Cost"), theirs("total", arm, "QALYs")
        assert (result.cost, result.qalys) == pytest.approx(expected, rel=1e-9)
        assert cohort_trace(engine)[9] * people == pytest.approx([theirs(state, arm, 9) for state in book.truth.states])
    assert (source.is_faithful, source.departures) == (True, [])
    assert change == "cohort" or expected != pytest.approx(book.truth.totals(arm))


def test_the_proof_is_of_the_workbook_as_saved(tmp_path):
    book = Book(slips={("Mild", 0, 12): lambda right: Term(right.text, right.value + 0.01)})
    path = book.save(tmp_path / "book.xlsx")
    saved, changed = read(path), read(path, Well_to_Mild="0.3")
    assert not changed.is_faithful
    assert (changed.account, changed.departures) == (saved.account, saved.departures)


def test_a_switch_may_turn_off_a_cell_that_the_file_beside_declares(tmp_path, write):
    book = with_scenarios(Style(), "IF({switch}=4,D1,0.4)")
    book.contents[Cell("Inputs", 0, 3)] = book.truth.moves[0, 1]
    cells = "cells:\n  Inputs!D1: {kind: probability, over: 1 year}\n"
    write(f"markovlint: 1\nworkbook: book.xlsx\ncycle: 1 year\n{cells}", "book.markov.yaml")
    model = read(book.save(tmp_path / "book.xlsx"), **{"Inputs!B5": "0"}).model
    assert cohort_trace(next(iter(stated_engines(model).values())))[1, 1] == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ({"Discount_rat": "0"}, "no input, defined name or cell.*Discount_rate"),
        ({"Inputs!B2:B3": "0"}, "not one cell"),
        ({"Inputs!Z9": "0"}, "is empty"),
        ({"Inputs!B3": "50"}, "does not use Inputs!B3"),
        ({"Inputs!B2": "high"}, "needs a number"),
        ({"Inputs!B2": "nan"}, "needs a number"),
        ({"Inputs!B2": "0", "Discount_rate": "0"}, "the same cell"),
        ({"Inputs!B2": "-100%"}, "would give an error value"),
        ({str(Book().cells["Mild", 0, 5]): "0.1"}, "a formula of the trace"),
        ({"Inputs!B5": "5"}, "worked out again, and it uses T.DIST"),
    ],
)
def test_what_cannot_be_set_is_refused(overrides, reason, tmp_path):
    path = with_scenarios(Style(), "T.DIST({switch},2,TRUE)").save(tmp_path / "book.xlsx")
    with pytest.raises(UsageError, match=reason):
        read(path, **overrides)


@pytest.mark.parametrize("formula", ["T.DIST({switch},2,TRUE)", "[1]Other!$A$1"])
def test_a_frozen_cell_that_no_override_reaches_keeps_its_value(formula, tmp_path):
    book = with_scenarios(Style(), formula)
    model = read(book.save(tmp_path / "book.xlsx"), Discount_rate="0").model
    years = book.truth.trace(0)[1:, :-1].sum(axis=0)
    assert evaluate(stated_engines(model))[0].cost == pytest.approx(years @ book.truth.costs)


def test_a_discount_rate_that_was_saved_at_zero_reaches_the_discounted_total(tmp_path):
    book = Book(Style(discounting="sumproduct", strategies="one"), slips={("input", "discount"): lambda _: 0})
    total, column = book.cells["total", 0, "Cost"], span(book.cells["Cost", 0, 1], book.cells["Cost", 0, 12])
    book.contents[replace(total, row=total.row - 1)] = Term(f"SUM({column})", book.contents[total].value)
    path = book.save(tmp_path / "book.xlsx")
    (result,) = evaluate(stated_engines(read(path, **{"Inputs!B2": "3.5%"}).model))
    assert (result.cost, result.qalys) == pytest.approx(book.truth.totals(0))


def test_an_imported_file_offers_no_input_that_would_only_half_work(cli, tmp_path):
    book = with_scenarios(Style(names=True), "IF({switch}=4,{switch}/4*{p},0.4)")
    path = book.save(tmp_path / "book.xlsx")
    assert "lasts" in read(path).model.inputs
    outcome = cli("import", path, "--output", "m.markov.yaml")
    model = read_source(tmp_path / "m.markov.yaml").model
    assert "lasts" not in model.inputs
    assert "lasts (Inputs!B5)" in outcome.out + outcome.err
    assert evaluate(stated_engines(model))[0].cost == pytest.approx(book.truth.totals(0)[0])
