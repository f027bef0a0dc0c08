"""Which rows and columns of a table file are used: row names, `where`, keys, scales and the cache."""

import io

import openpyxl
import pytest

import markovlint
from helpers import leaving, two_states
from markovlint.formula.durations import YEAR
from markovlint.model.bands import Band, parse_band
from markovlint.model.table_requests import ColumnRequest, TableError
from markovlint.tables import grid as tables
from markovlint.tables.files import TableFiles

INF = float("inf")


@pytest.fixture
def read(write, tmp_path):
    def read(content, column="qx", by="age", key=None, **where):
        write(content, "t.csv")
        found = TableFiles(tmp_path).column(ColumnRequest("t.csv", None, by, key, column, where, YEAR, by == "time"))
        return dict(zip(found.keys, found.values, strict=True))

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **options):
        with pytest.raises(TableError) as caught:
            read(*arguments, **options)
        return f"{caught.value.message}; {caught.value.help}"

    return refusal


@pytest.mark.parametrize("separator", "\t,;| ")
@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("names", ["12", "ab"])
def test_row_names_of_write_table(read, separator, quote, names):
    rows = [
        ["'age'", "'mx'", "'qx'"],
        [f"'{names[0]}'", "60", "0.011", "0.01"],
        [f"'{names[1]}'", "61", "0.021", "0.02"],
    ]
    assert read("\n".join(map(separator.join, rows)).replace("'", quote)) == {"60": 0.01, "61": 0.02}


@pytest.mark.parametrize("separator", "\t,;| ")
def test_row_numbers_of_a_subset_may_be_ages(refusal, separator):
    text = "age,mx,qx\n61,60,0.011,0.01\n62,61,0.021,0.02\n".replace(",", separator)
    assert "line 2: the row has 4 cells, and the header has 3" in refusal(text)
    assert "row.names = FALSE" in refusal(text)


PASTED = {
    "data frame": "> print(d)\n  age    mx   qx\n1  60 0.011 0.01\n2  61 0.021 0.02\n> ",
    "subset": "   age    mx   qx\n61  60 0.011 0.01\n62  61 0.021 0.02\n",
    "with words": "         sex age   qx lower 95% CI\n1 Both sexes  60 0.01        0.005\n"
    "2 Both sexes  61 0.02        0.015\n",
    "no row names": " sex       qx age\n   F 0.010000  60\n   F 0.020000  61\n",
    "knitr": "##   age   qx\n## 1  60 0.01\n## 2  61 0.02\n",
    "tibble": "# A tibble: 2 × 3\n    age    mx    qx\n  <int> <dbl> <dbl>\n1    60 0.011  0.01\n2    61 0.02   0.02\n",
    "data.table": "     age    mx    qx\n   <int> <num> <num>\n1:    60 0.011  0.01\n2:    61 0.021  0.02\n",
    "wrapped": "   age    mx\n61  60 0.011\n62  61 0.021\n     qx    lx\n61 0.01 98000\n62 0.02 97020\n",
    "last column of text": "age\tqx\tsex\n1\t60\t0.01\tF\n2\t61\t0.02\tF\n",
    "keys in a later column": "qx\tage\tsex\n1\t0.01\t60\t2\n2\t0.02\t61\t2\n",
    "empty last column": "Age    qx     Notes\n60     0.01\n61     0.02\n",
    "spaces in aligned cells": "Land        age   Deaths   qx\nKorea,Rep   60    1 200   0.01\n"
    "Korea,Rep   61    1 300   0.02\n",
    "words after the last header used": "age qx lower 95% CI\n60 0.01 0.005\n61 0.02 0.01",
    "quoted words": '"age" "qx" "sex"\n"1" 60 0.01 "Both sexes"\n"2" 61 0.02 "Both sexes"\n',
    "remarks with no header": "age\tqx\n60\t0.01\tchecked\n61\t0.02\tchecked\n",
    "separator after each row": "age;qx\n60;0,01;\n61;0,02;\n",
    "brackets in a header": "age q(x, 1) qx (women)\n60 0.5 0.01\n61 0.6 0.02\n",
}


@pytest.mark.parametrize("name", PASTED)
def test_a_table_as_it_is_printed(read, name):
    assert read(PASTED[name]) == {"60": 0.01, "61": 0.02}


SURVFIT = """Call: survfit(formula = Surv(time, status) ~ arm, data = d)

                arm=Usual care
 time n.risk n.event survival std.err lower 95% CI upper 95% CI
    9     10       1    0.900  0.0949       0.7320        1.000
   13      9       1    0.800  0.1265       0.5868        1.000

                arm=Drug
 time n.risk n.event survival std.err lower 95% CI upper 95% CI
    5      2       1      0.5   0.354        0.125            1
    8      1       1      0.0     NaN           NA           NA
"""


def test_the_summary_of_a_survfit(read, refusal):
    assert read(SURVFIT, "survival", "time", strata="arm=Drug") == {"5": 0.5, "8": 0}
    assert read(SURVFIT, "lower 95% CI", "time", strata="arm=Usual care") == {"9": 0.732, "13": 0.5868}
    assert "`where: {strata: …}` with one of `arm=Usual care` or `arm=Drug`" in refusal(SURVFIT, "survival", "time")


def labelled(*labels, ages=range(60, 99)):
    return "g,age,qx\n" + "".join(f"{label},{age},0.{age}\n" for label, age in zip(labels, ages, strict=False))


@pytest.mark.parametrize(
    ("wanted", "labels"),
    [
        ("Female", ["Female", "female", "FEMALE"]),
        ("F", ["Female", "female", "Female"]),
        ("Female", ["Females"] * 3),
        ("fem", ["Female"] * 3),
        ("nMx", ["nMx - death rate"] * 3),
        ("Stage I", ["Stage I (early)"] * 3),
        ("1", ["1", "1.0", "1"]),
    ],
)
def test_where_keeps_a_label_however_it_is_written(read, wanted, labels):
    assert read(labelled(*labels), g=wanted) == {"60": 0.6, "61": 0.61, "62": 0.62}


@pytest.mark.parametrize("rest", ["", " - people"])
def test_case_tells_apart_labels_that_share_their_keys(read, rest):
    text = labelled(f"lx{rest}", f"Lx{rest}", ages=[60, 60]).replace("0.60", "7", 1)
    assert (read(text, g="lx"), read(text, g="Lx")) == ({"60": 7}, {"60": 0.6})


@pytest.mark.parametrize(
    ("wanted", "label"),
    [
        ("Stage I", "Stage II"),
        ("1", "10"),
        ("1", "1.5"),
        ("I", "III"),
        ("A", "AB"),
        ("UK", "UKR"),
        ("Niger", "Nigeria"),
    ],
)
def test_where_does_not_match_inside_a_word_or_number(refusal, wanted, label):
    assert f"no row whose `g` is `{wanted}`: write `{label}`" in refusal(labelled(label, label), g=wanted)


@pytest.mark.parametrize("stray", ["F", "Femal", "Women", "Females"])
def test_a_stray_label_leaves_no_hole(refusal, stray):
    text = labelled("Female", stray, "Female", "Female") + "Male,60,0.1\nMale,61,0.1\n"
    assert f"line 3: `g` is `{stray}`, and the rows of `Female` have no age `61`" in refusal(text, g="Female")


def test_a_stray_label_on_the_first_row(refusal):
    assert "line 2: `g` is `Female.`" in refusal(labelled("Female.", "Female", "Female"), g="Female")


def test_the_stray_label_is_not_the_whole_table(refusal):
    assert "line 2: `g` is `Female`" in refusal(labelled("Female", "F", "Female"), g="F")


def test_another_group_may_have_other_keys(read):
    assert list(read(labelled("A", "B", "A", "B", "A"), g="A")) == ["60", "62", "64"]
    assert list(read(labelled("A", "B", "A", "A").replace("age", "time"), by="time", g="A")) == ["60", "62", "63"]


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("Y7", Band(7)),
        ("Y_LT1", Band(0, 1, True)),
        ("Y_GE85", Band(85, INF)),
        ("Y1-4", Band(1, 4)),
        ("Y5T9", Band(5, 9)),
        ("Y10:10 years", Band(10)),
        ("From 5 to 9 years", Band(5, 9)),
        ("1 Jahr", Band(1)),
        ("unter 1 Jahr", Band(0, 1, True)),
        ("1 bis unter 5 Jahre", Band(1, 5, True)),
        ("100 Jahre und älter", Band(100, INF)),
        ("90 ans et plus", Band(90, INF)),
        ("De 1 a 4 años", Band(1, 4)),
        ("6 mois", Band(0.5)),
        ("1a", None),
        ("Y", None),
    ],
)
def test_ages_as_offices_write_them(text, band):
    assert parse_band(text) == band


def test_a_download_from_eurostat(read):
    rows = ["F,TOTAL\t0.1 ", "F,UNK\t0 ", "F,Y1\t0.2 p", "F,Y_LT1\t0.3 ", "F,Y_OPEN\t1 ep", "M,Y1\t: "]
    text = "\n".join(["sex,age\\TIME_PERIOD\t2022 ", *rows])
    assert read(text, "2022", sex="F") == {"Y1": 0.2, "Y_LT1": 0.3, "2+ years": 1}


def test_ages_with_no_header_over_them(read, refusal):
    text = (
        "Sterbetafel\n;Männer;;Frauen;\n;q(x, n);;q(x, n);\n2020/22;;;;\n0 Jahre;0,4;e;0,3;e\n1 bis 4 Jahre;0,2;e;0,1;e"
    )
    assert read(text, "Frauen") == {"0 Jahre": 0.3, "1 bis 4 Jahre": 0.1}
    assert "`Männer q(x, n)`" in refusal(text, "mx")
    assert "write `age` over it" in refusal(",qx\n1,0.1\n2,0.2\n")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("age,mx,qx\nsixty,0.1,0.1\nseventy,0.2,0.2\n", "line 2: `sixty` is not a number or a band"),
        ("age,qx\nA60,0.1\nA61,0.2\n", "line 2: `A60` is not a number or a band"),
        ("age;qx\n0 till 4 vuotta;0,1\n5 till 9 vuotta;0,2\n", "line 2: `0 till 4 vuotta` is not"),
        ("Age group mx qx\n60 0.5 0.01\n61 0.6 0.02\n", "the row has 3 cells, and the header has 4"),
        (f"age,{'long ' * 20}men\n60,0.1\n", "long men`"),
    ],
)
def test_the_cause_is_named(refusal, text, says):
    assert says in refusal(text)


@pytest.fixture
def model(write):
    def model(table, declared, cell="rate_to_prob(q)", **inputs):
        write(table, "t.csv")
        q = "{" + declared.replace("TABLE", "{file: t.csv, by: age}") + "}"
        return write(two_states(cell, q=q, **inputs) + "start_age: 60\n")

    return model


def invalid(path):
    return " ".join(f"{f.message}; {f.help}" for f in markovlint.check(path) if f.rule == "invalid-model")


SCALES = {
    "mx (‰)": 1000,
    "mx (per 1000)": 1000,
    "Rate per mille": 1000,
    "1000qx": 1000,
    "deaths/1,000": 1000,
    "Rate per 100,000": 100_000,
    "rate_per_100k": 100_000,
    "je 100 000 Einwohner": 100_000,
    "mx (×10⁵)": 100_000,
    "Rate (%)": 100,
    "Events per 100 patient-years": 100,
}


@pytest.mark.parametrize(("header", "people"), SCALES.items())
def test_a_scale_in_the_header_must_be_declared(model, header, people):
    table = f'Age,"{header}"\n60,0.5\n'
    assert f"write `per: {people} person-years`" in invalid(model(table, "rate: TABLE, per: year"))
    assert header in invalid(model(table, "rate: TABLE, per: 10 person-years"))
    assert f"value / {people}" in invalid(model(table, "probability: TABLE, over: 1 year", "q"))
    right = leaving(model(table, f"rate: TABLE, per: {people} person-years"))
    assert right == pytest.approx(0.5 / people, rel=0.01)


@pytest.mark.parametrize("cell", ["q / 1000", "q * 0.001", "q / 10^3", "q / k"])
def test_a_scale_may_be_applied_by_hand(model, cell):
    path = model("Age,qx (‰)\n60,0.5\n", "probability: TABLE, over: 1 year", cell, k="1000")
    assert leaving(path) == pytest.approx(0.0005)


@pytest.mark.parametrize("header", ["lower 95% CI", "2019/1000", "qx 2000", "paper 100", "per year"])
def test_other_numbers_in_a_header_are_no_scale(model, header):
    assert leaving(model(f"Age,{header}\n60,0.5\n", "probability: TABLE, over: 1 year", "q")) == 0.5


def test_a_scale_in_a_title_counts_if_the_values_bear_it_out(model):
    table = "Deaths per 100,000\n\nAge,Men\n60,{}\n"
    assert "says per 100,000" in invalid(model(table.format(1.5), "rate: TABLE, per: year"))
    assert invalid(model(table.format(0.01), "rate: TABLE, per: year")) == ""


def test_empty_cells_are_not_held_against_the_limits(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["age", "qx"], [60, 0.01]):
        book.active.append(row)
    for cell in ("A1048576", *(f"XFD{row}" for row in range(1, 100))):
        book.active[cell].number_format = "0.00"
    book.save(saved)
    wide = "age,qx" + "," * 16382 + "\n60,0.01" + "," * 16382 + "\n"
    for content in (saved.getvalue(), wide, "age,qx\n60,0.01\n" + ",,\n" * 200_000 + "Source: an office"):
        assert read(content) == {"60": 0.01}


def test_models_share_a_table_until_it_changes(write, tmp_path, monkeypatch):
    parsed, parse = [], tables.parse_grid
    monkeypatch.setattr(tables, "parse_grid", lambda *arguments: parsed.append(arguments) or parse(*arguments))
    table = f"# {tmp_path.name}\nage,a,b\n60,0.1,0.2\n"
    write(table, "t.csv")

    def model(name, file, column):
        q = f"{{probability: {{file: {file}, by: age, column: {column}}}, over: 1 year}}"
        return write(two_states("q", q=q) + "start_age: 60\n", name)

    one, other = model("a.markov.yaml", "t.csv", "a"), model("sub/b.markov.yaml", "../t.csv", "b")
    assert (leaving(one), leaving(other), leaving(one), len(parsed)) == (0.1, 0.2, 0.1, 1)
    assert "../t.csv has no column `c`" in invalid(model("sub/c.markov.yaml", "../t.csv", "c"))
    write(table.replace("0.1", "0.3"), "t.csv")
    assert leaving(one) == 0.3
