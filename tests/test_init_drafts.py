"""`markovlint init` drafts the declarations of a workbook or a script."""

import codecs
import shutil
from dataclasses import replace

import pytest
import xlsxwriter

from helpers import EXAMPLES
from markovlint.commands.drafting import choice
from r_scripts import COHORT, COMMENTED, INPUTS

RISK = "p_5y <- 0.6  # five-year probability of death\np_die <- 1 - (1 - p_5y)^(1 / 5)\n"
DRAFT = "  # markovlint: probability over 5 years  # to confirm"
DRAFTED = RISK.replace("death", f"death{DRAFT}")
RATE = "p_die <- 1 - exp(-r_die * hr_ill)\n"


def book(path, label="Five-year probability of death", sheet="Inputs", header="Year", cost="Cost of care"):
    with xlsxwriter.Workbook(path) as made:
        page, p = made.add_worksheet(sheet), 1 - 0.4**0.2
        for row, (text, value) in enumerate([(label, 0.6), (cost, 500)]):
            page.write_string(2 * row, 0, text)
            page.write(2 * row, 1, value)
        page.write_formula("B5", "=1-(1-B1)^(1/5)", None, p)
        page.write_row("E8", [header, "Alive", "Dead", "Cost"])
        page.write_row("E9", [0, 1, 0])
        for k in range(1, 11):
            page.write(8 + k, 4, k)
            page.write_formula(8 + k, 5, f"=F{8 + k}*(1-$B$5)", None, (1 - p) ** k)
            page.write_formula(8 + k, 6, f"=G{8 + k}+F{8 + k}*$B$5", None, 1 - (1 - p) ** k)
            page.write_formula(8 + k, 7, f"=F{9 + k}*$B$3", None, 500 * (1 - p) ** k)
        page.write("G21", "Total cost")
        page.write_formula("H21", "=SUM(H10:H19)", None, sum(500 * (1 - p) ** k for k in range(1, 11)))
    return path


@pytest.fixture
def beside(tmp_path):
    return tmp_path / "book.markov.yaml"


@pytest.mark.parametrize("name", ["workbook.xlsx", *(f"r/{path.name}" for path in sorted(EXAMPLES.glob("r/*")))])
def test_an_example_keeps_its_results_and_is_drafted_once(name, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    before = cli("run", name, "--format", "csv").out
    first = cli("init", name)
    assert first.status == 0
    assert f"Then run: markovlint check {name}" in first.out
    assert cli("run", name, "--format", "csv").out == before
    files = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert "Nothing to draft" in cli("init", name).out
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == files


# Workbooks


def test_a_workbook_gets_a_file_beside_it(cli, tmp_path, beside):
    data = book(tmp_path / "book.xlsx").read_bytes()
    assert cli("init", "book.xlsx").status == 0
    text = beside.read_text()
    assert '\n  Inputs!B1: {kind: probability, over: 5 years}  # its label says ("Five-year probability' in text
    assert "\n  # Inputs!B3: {kind: cost, per: cycle}" in text
    assert "CONFIRM" not in text
    assert (tmp_path / "book.xlsx").read_bytes() == data
    beside.write_text(text.replace("# Inputs!B3", "Inputs!B3"))
    assert "1 of 1" in cli("check").out


@pytest.mark.parametrize(
    ("label", "keys"), [("One-off cost of care", "{kind: cost}"), ("Annual cost of care", "{kind: cost, per: year}")]
)
def test_a_cost_is_declared_if_its_words_give_its_period(label, keys, cli, tmp_path, beside):
    book(tmp_path / "book.xlsx", cost=label)
    cli("init", "book.xlsx")
    assert f"\n  Inputs!B3: {keys}" in beside.read_text()


def test_a_users_text_stays_text(cli, tmp_path):
    label = '=Five-year probability\nof "death" # all\u2028cycle: 1 day'
    book(tmp_path / "it's #1.xlsx", label, sheet="Joe's #1, {é}")
    assert "Drafted 1 declaration" in cli("init", "it's #1.xlsx").out
    text = (tmp_path / "it's #1.markov.yaml").read_text(encoding="utf-8")
    assert sum(line.startswith("cycle") for line in text.splitlines()) == 1
    assert "1 of 1" in cli("check").out


def test_an_assumed_cycle_is_flagged_and_a_given_one_is_kept(cli, tmp_path, beside):
    book(tmp_path / "book.xlsx", header="Cycle")
    assert "+cycle: 1 year  # CONFIRM" in cli("init", "book.xlsx", "--diff").out
    assert not beside.exists()
    cli("init", "book.xlsx", "--cycle-length", "6 months", "--trace", "Inputs!F9:G19")
    assert '\ncycle: 6 months\ntrace: ["Inputs!F9:G19"]\n' in beside.read_text()


@pytest.mark.parametrize("name", ["book.markov.yaml", "book.markov.yml"])
def test_what_a_file_beside_it_lacks_is_only_printed(name, cli, write, tmp_path):
    book(tmp_path / "book.xlsx")
    own = write(text := "markovlint: 1\nworkbook: book.xlsx\ncycle: 1 year\n", name)
    outcome = cli("init", "book.xlsx")
    assert outcome.out.startswith("cells:\n  Inputs!B1: {kind: probability, over: 5 years}")
    assert f"{name} exists already" in outcome.out
    assert cli("init", name).status == 2
    assert own.read_text() == text
    assert len(list(tmp_path.iterdir())) == 2


def test_another_file_of_that_name_is_not_overwritten(cli, tmp_path, beside):
    book(tmp_path / "book.xlsx")
    beside.write_text("notes")
    outcome = cli("init", "book.xlsx")
    assert (outcome.status, beside.read_text()) == (2, "notes")
    assert "exists already" in outcome.err


# Scripts


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"), [(b"", "cp1252"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")]
)
def test_a_script_keeps_every_other_byte(ending, mark, encoding, cli, write):
    def saved(text):
        return mark + f"# coût\n\n{text}{COHORT.strip()}".replace("\n", ending).encode(encoding)

    path = write(saved(RISK), "model.R")
    assert cli("init", path).status == 0
    assert path.read_bytes() == saved(DRAFTED)


def test_diff_writes_nothing(cli, write):
    path = write(RISK + COHORT, "model.R")
    outcome = cli("init", "model.R", "--diff")
    assert f"+{DRAFTED.splitlines()[0]}\n" in outcome.out
    assert "Would draft 1 declaration" in outcome.err
    assert path.read_text() == RISK + COHORT


def test_a_sourced_file_gets_its_own_comments(cli, write):
    inputs, main = write(RISK, "R/inputs.R"), write(text := 'source("R/inputs.R")\n' + COHORT, "model.R")
    assert "in R/inputs.R" in cli("init", "model.R").out
    assert (inputs.read_text(), main.read_text()) == (DRAFTED, text)


def test_no_file_is_written_unless_all_can_be(cli, write):
    main = write(text := 'r_die <- 0.1\nsource("inputs.R")\n' + RATE + COHORT, "model.R")
    write("hr_ill <- 2\n", "inputs.R").chmod(0o444)
    assert "read-only" in cli("init", "model.R").err
    assert main.read_text() == text


@pytest.mark.parametrize(
    "inputs",
    [
        "r_die <- 0.1; hr_ill <- 2\n" + RATE,
        "r_die <- 0.1; unused <- 2\np_die <- 1 - exp(-r_die)\n",
        "x <- list(r_die = 0.1, hr_ill = 2)\np_die <- 1 - exp(-x$r_die * x$hr_ill)\n",
        'x <- read.csv("inputs.csv")\np_die <- 1 - exp(-x$r_die * x$hr_ill)\n',
    ],
)
def test_a_line_of_several_numbers_is_left_alone(inputs, cli, write):
    path, table = write(inputs + COHORT, "model.R"), write(data := "r_die,hr_ill\n0.1,2\n", "inputs.csv")
    assert "Nothing to draft" in cli("init", "model.R").out
    assert (path.read_text(), table.read_text()) == (inputs + COHORT, data)


def test_a_number_from_a_table_is_declared_where_it_is_named(cli, write):
    write("a,b\n0.1,2\n", "inputs.csv")
    path = write('x <- read.csv("inputs.csv")\nr_die <- x$a\nhr_ill <- x$b\n' + RATE + COHORT, "model.R")
    cli("init", "model.R")
    lines = path.read_text().splitlines()
    assert "#" not in lines[0]
    assert "markovlint: rate per cycle  # to confirm: nothing shows its period" in lines[1]
    assert "markovlint: hazard_ratio" in lines[2]


def test_a_silence_on_the_line_stays(cli, write):
    line = "r_die <- 0.1  # markovlint: ignore[rate-as-probability] as published\n"
    path = write(line + "p_die <- 1 - exp(-r_die)\n" + COHORT, "model.R")
    cli("init", "model.R")
    lines = path.read_text().splitlines(keepends=True)
    assert lines[0].startswith("# markovlint: rate per cycle")
    assert lines[1] == line


def test_a_declared_input_is_left_as_it_is(cli, write):
    path = write(COMMENTED, "model.R")
    assert "Nothing to draft" in cli("init", path).out
    assert path.read_text() == COMMENTED


def test_a_given_cycle_is_written_into_the_code_of_a_document(cli, write):
    path = write(f"Text\n\n```{{r}}\n#| echo: false\n{RISK}{COHORT}```\n", "model.qmd")
    cli("init", path, "--cycle-length", "1 month")
    assert f"#| echo: false\n# markovlint: cycle 1 month\n{DRAFTED}" in path.read_text()


def test_a_draft_that_does_not_read_back_is_left_out(cli, write, monkeypatch):
    def spoilt(model, proposals=choice.proposals):
        return [
            replace(one, keys={"kind": "median", "unit": "furlongs"}) if one.address.name == "hr_ill" else one
            for one in proposals(model)
        ]

    monkeypatch.setattr(choice, "proposals", spoilt)
    path = write("r_die <- 0.1\nhr_ill <- 2\n" + RATE + COHORT, "model.R")
    assert "Left out `hr_ill` (model.R:2)" in cli("init", "model.R").out
    assert path.read_text().count("markovlint") == 1


def test_a_draft_that_changes_a_number_is_left_out(cli, write, monkeypatch):
    def spoilt(model, proposals=choice.proposals):
        return [replace(one, keys={"kind": "rate", "per": "100 person-years"}) for one in proposals(model)]

    monkeypatch.setattr(choice, "proposals", spoilt)
    path = write(text := "r_die <- 0.1\np_die <- 1 - exp(-r_die)\n" + COHORT, "model.R")
    assert "Left out `r_die`" in cli("init", "model.R").out
    assert path.read_text() == text


def test_a_script_without_a_model_is_refused(cli, write):
    path = write(INPUTS, "model.R")
    assert cli("init", path).status == 1
    assert path.read_text() == INPUTS


def test_diff_needs_a_source(cli, tmp_path):
    assert cli("init", "--diff").status == 2
    assert not list(tmp_path.iterdir())
