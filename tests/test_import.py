"""A workbook imports to the model that it was made from, however it is laid out."""

import numpy as np
import pytest
import yaml

import markovlint
from books import EFFECT_LASTS, Book, Style, Term

LAYOUTS = {
    "plain": Style(),
    "shifted": Style(shift=(9, 25)),
    "transposed": Style(across=True),
    "one sheet": Style(sheets="one", strategies="stacked"),
    "one strategy": Style(strategies="one", states=3),
    "stacked": Style(strategies="stacked", counter=True),
    "own sheets": Style(strategies="sheets", arms=3),
    "quoted sheets": Style(sheets="quoted", strategies="sheets"),
    "names": Style(names=True),
    "no matrix": Style(step="direct"),
    "flows": Style(step="flows"),
    "SUMPRODUCT": Style(step="sumproduct"),
    "MMULT": Style(step="mmult"),
    "MMULT, transposed and named": Style(step="mmult", across=True, names=True),
    "dead as the rest": Style(dead_as_rest=True),
    "head count": Style(people=1000, dead_as_rest=True, step="direct"),
    "IF switch": Style(switch="IF"),
    "CHOOSE switch": Style(switch="CHOOSE", names=True),
    "VLOOKUP": Style(life_table="VLOOKUP"),
    "INDEX and MATCH": Style(life_table="INDEX", step="direct", names=True),
    "XLOOKUP": Style(life_table="XLOOKUP", step="flows", counter=True),
    "effect that stops": Style(effect_stops=True),
    "check columns": Style(checks=True),
    "check columns beside dead as the rest": Style(checks=True, dead_as_rest=True),
    "inputs in line with the start": Style(sheets="one", across=True, people=1000, checks=True, counter=True),
    "discount column": Style(discounting="column", first_counted=0),
    "discount in the total": Style(discounting="sumproduct", people=1000),
    "NPV": Style(discounting="npv"),
}


@pytest.fixture
def imported(cli, tmp_path):
    def imported(book, *flags):
        book.save(tmp_path / "book.xlsx")
        outcome = cli("import", "book.xlsx", "--cycle", "1 year", "--output", "imported.markov.yaml", *flags)
        assert outcome.status == 0, outcome.out + outcome.err
        return tmp_path / "imported.markov.yaml"

    return imported


def assert_is_the_model(path, truth):
    run = markovlint.run(path)
    assert list(run.states) == truth.states
    assert len(run.strategies) == len(truth.strategies)
    for arm, result in enumerate(run.strategies):
        np.testing.assert_allclose(run.traces[result.name], truth.trace(arm), rtol=0, atol=1e-9)
        assert (result.cost, result.qalys) == pytest.approx(truth.totals(arm), rel=1e-9)
    for cycle in (1, EFFECT_LASTS + 1, truth.style.cycles):
        found = markovlint.matrix(path, strategy=run.strategies[-1].name, cycle=cycle).matrix
        np.testing.assert_allclose(found, truth.matrix(len(run.strategies) - 1, cycle), rtol=0, atol=1e-12)
    assert [finding.message for finding in markovlint.check(path) if finding.severity != "note"] == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout, imported):
    book = Book(LAYOUTS[layout])
    assert_is_the_model(imported(book), book.truth)


def test_mixed_layout(seed, imported):
    book = Book(Style.drawn(seed), seed)
    assert_is_the_model(imported(book), book.truth)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_generator_caches_its_own_truth(layout):
    book = Book(LAYOUTS[layout])
    for arm in range(len(book.truth.strategies)):
        cached = [book.contents[book.cells["total", arm, header]].value for header in ("Cost", "QALYs")]
        assert cached == pytest.approx(book.truth.totals(arm))


@pytest.mark.parametrize("layout", ["plain", "transposed", "stacked", "own sheets"])
def test_strategies_keep_their_titles(layout, imported):
    book = Book(LAYOUTS[layout])
    assert list(yaml.safe_load(imported(book).read_text())["strategies"]) == book.truth.strategies


def test_inputs_keep_their_names_and_cells(imported):
    book = Book(Style(names=True, sheets="quoted"))
    inputs = yaml.safe_load(imported(book).read_text())["inputs"]
    assert inputs["p_Mild_Severe"]["source"] == str(book.cells["input", (1, 2)])


def test_inputs_without_names_take_their_labels(imported):
    book = Book()
    inputs = yaml.safe_load(imported(book).read_text())["inputs"]
    typed = {"value": book.truth.moves[1, 2], "source": str(book.cells["input", (1, 2)])}
    # Both strategies use the cell, and it must still be one input.
    assert [name for name, entry in inputs.items() if entry == typed] == ["Mild_to_Severe"]


def test_rows_past_a_switch_for_the_horizon_are_left_out(imported):
    def switched(cycle):
        return lambda right: Term(f"IF(A{cycle + 3}>12,0,{right.text})", right.value * (cycle <= 12))

    short = Book(Style(strategies="one"))
    slips = {(state, 0, cycle): switched(cycle) for state in short.truth.states for cycle in range(1, 17)}
    assert_is_the_model(imported(Book(Style(strategies="one", cycles=16), slips=slips)), short.truth)


def test_a_mistake_is_imported_as_built(imported):
    book = Book(slips={("matrix", 0, 1, 1): lambda right: Term(f"{right.text}+0.05", right.value + 0.05)})
    assert markovlint.matrix(imported(book)).matrix[1].sum() == pytest.approx(1.05)


@pytest.mark.parametrize("across", [False, True])
def test_trace_flag_picks_one_trace(across, imported):
    book = Book(Style(across=across, sheets="quoted"))
    area = f"{book.cells['Well', 1, 0]}:{book.cells['Dead', 1, book.style.cycles].address()}"
    np.testing.assert_allclose(markovlint.matrix(imported(book, "--trace", area)).matrix, book.truth.matrix(1, 1))


def test_matrix_flag_picks_one_matrix(imported):
    book = Book()
    area = f"{book.cells['matrix', 1, 0, 0]}:{book.cells['matrix', 1, 3, 3].address()}"
    found = markovlint.matrix(imported(book, "--matrix", area))
    assert list(found.states) == book.truth.states
    np.testing.assert_allclose(found.matrix, book.truth.matrix(1, 1))


@pytest.mark.parametrize(
    ("flag", "area"), [("--trace", "Nowhere!A1:C9"), ("--trace", "?"), ("--matrix", "Trace!A1:C9")]
)
def test_a_wrong_range_is_refused(flag, area, cli, tmp_path):
    Book().save(tmp_path / "book.xlsx")
    outcome = cli("import", "book.xlsx", "--cycle", "1 year", "--output", "out.markov.yaml", flag, area)
    assert outcome.status != 0
    assert area in outcome.err
    assert not (tmp_path / "out.markov.yaml").exists()


def test_csv_matrix(cli, write, tmp_path):
    write(",Well,Sick,Dead\nWell,0.85,0.1,0.05\nSick,0,0.7,0.3\nDead,0,0,1\n", "matrix.csv")
    assert cli("import", "matrix.csv", "--cycle", "1 year", "--output", "out.markov.yaml").status == 0
    found = markovlint.matrix(tmp_path / "out.markov.yaml")
    assert found.states == ("Well", "Sick", "Dead")
    np.testing.assert_allclose(found.matrix, [[0.85, 0.1, 0.05], [0, 0.7, 0.3], [0, 0, 1]])


def test_the_workbook_is_never_the_output(cli, tmp_path):
    before = Book().save(tmp_path / "book.xlsx").read_bytes()
    assert cli("import", "book.xlsx", "--cycle", "1 year", "--output", "book.xlsx").status == 2
    assert (tmp_path / "book.xlsx").read_bytes() == before
