"""Labels in other languages."""

import pytest

from books import Term, write_book
from markovlint.model.vocabulary import in_english, names_the_dead
from markovlint.sources.loading import read_source


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("Años de vida", "life years"),
        ("Zykluslänge (Jahre)", "cycle length ( year )"),
        ("Coût actualisé", "cost discount"),
        ("年龄", "age"),
        ("Mortality, most of all", "mortality, most of all"),
        ("Alter the rate", "alter the rate"),
    ],
)
def test_words_are_put_into_english(label, words):
    assert " ".join(in_english(label).split()) == words


def test_the_dead_are_known_by_name():
    assert all(map(names_the_dead, ["Óbito", "Décès", "Tot", "死亡", "CV_death"]))
    assert not any(map(names_the_dead, ["Total", "Tot cost", "Deadline", "Mortality"]))


def test_a_sheet_may_be_named_in_thai(tmp_path):
    cells = {(0, 0): "อายุ", (0, 1): "ปกติ", (0, 2): "ตาย", (1, 0): 45, (1, 1): 1.0, (1, 2): 0.0}
    for k in range(1, 9):
        cells[k + 1, 0] = 45 + 5 * k
        cells[k + 1, 1] = Term(f"B{k + 1}*(1-ตัวแปร!$A$1)", 0.75**k)
        cells[k + 1, 2] = Term(f"C{k + 1}+B{k + 1}*ตัวแปร!$A$1", 1 - 0.75**k)
    source = read_source(write_book(tmp_path / "book.xlsx", {"ตัวแปร": {(0, 0): 0.25}, "Markov": cells}))
    assert (source.is_faithful, source.model.cycle.years) == (True, 5)
    assert [state.is_presumed_dead for state in source.model.states.values() if state.dead] == [False]
