"""A slip in a workbook is traced to its cell, even where it spoils the trace or lies far from it."""

import io
import shutil

import openpyxl
import pytest

import markovlint
from exports import converted
from test_workbook_slips import workbook

pytestmark = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice (soffice) is not installed")

REMAINDERS = {"E4:E23": "=cohort-F4-G4", "M4:M23": "=cohort-N4-O4"}
LIFE_YEARS = {"U2": "Life years", "U4:U23": "=E4+F4", "U30": "=SUM(U4:U23)"}
LIFE_YEARS |= {"V2": "Life years", "V4:V23": "=M4+N4", "V30": "=SUM(V4:V23)"}
STAGES = ("Mild", "Moderate", "Severe")


def by_stage(*numbers):
    cells = {"Life!F1": "Age", "Life!F2:F102": "=A2", "Model!C4:C23": "=(Risks!B4+Risks!C4+Risks!D4)/3"}
    for k, (stage, number) in enumerate(zip(STAGES, numbers, strict=True)):
        table, own = "GHI"[k], "BCD"[k]
        cells |= {f"Life!{table}1": stage, f"Life!{table}2:{table}102": f"=D2*{k + 1}", f"Risks!{own}3": f"die {stage}"}
        cells[f"Risks!{own}4:{own}23"] = f"=VLOOKUP(Model!B3,Life!$F$2:$I$102,{number})"
    return cells


def care(rate):
    return {"R2": "Care", "R4:R23": f"=(M4*c_well+N4*c_ill+(O4-O3)*c_death)/(1+{rate})^$A4"}


def matrix(cell):
    book = openpyxl.Workbook()
    for row in (["", "Well", "Ill", "Dead"], ["Well", "=1-C2-D2", cell, 0.1], ["Ill", 0, 0.7, 0.3], ["Dead", 0, 0, 1]):
        book.active.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


RISK = {"Inputs!A12": "Annual probability of illness", "Inputs!B12": 0.3, "Inputs!B2": "=1-EXP(-B12)"}
CASES = {
    "remainders": (REMAINDERS, []),
    "odd remainder": (REMAINDERS | {"E8": "=cohort-F7-G8"}, [("inconsistent-formula", "Model!E8")]),
    "blown up": (REMAINDERS | {"Inputs!B2": 30}, [("out-of-range", "Inputs!B2")]),
    "life years": (LIFE_YEARS, []),
    "five life years": (LIFE_YEARS | {"U30": "=SUM(U4:U8)", "V30": "=SUM(V4:V8)"}, []),
    "short life years": (LIFE_YEARS | {"V30": "=SUM(V4:V12)"}, [("partial-total", "Model!V30")]),
    "stages": (by_stage(2, 3, 4), []),
    "one column for all stages": (by_stage(3, 3, 3), []),
    "next stage": (by_stage(3, 3, 4), [("lookup-offset", "Risks!B4")]),
    "care": (care("dr_cost"), []),
    "care as an effect": (care("dr_qaly"), [("swapped-discount", "Model!R4")]),
    "gained": ({"G4:G23": "=G3+E3*$C4*2+F3*p_die"}, [("row-sum", "Model!E4")]),
    "risk": (RISK, [("risk-as-rate", "Inputs!B2")]),
}
MATRICES = {"matrix": (0.2, []), "error in a matrix": ("=2/H9", [("error-value", "Sheet!C2")])}


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("books")
    books = [*(workbook(changes) for changes, _ in CASES.values()), *(matrix(cell) for cell, _ in MATRICES.values())]
    found = {}
    for name, data in zip([*CASES, *MATRICES], converted(books, folder), strict=True):
        (path := folder / f"{name}.xlsx").write_bytes(data)
        findings = markovlint.check(path, ignore=["added-probabilities", "competing-risks"])
        found[name] = [one for one in findings if one.severity != "note"]
    return found


@pytest.mark.parametrize("name", [*CASES, *MATRICES])
def test_a_slip_is_found_at_its_cell_and_a_right_workbook_is_silent(name, findings):
    assert [(one.rule, one.cell) for one in findings[name]] == (CASES | MATRICES)[name][1]


def test_a_wrong_sum_names_the_cells_of_the_exits(findings):
    assert any("to Dead in Model!G" in note for note in findings["gained"][0].notes)


def test_a_likely_kind_names_the_cell_that_was_read(findings):
    assert any("Inputs!B12" in note and "Annual probability" in note for note in findings["risk"][0].notes)
