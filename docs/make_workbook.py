"""Writes examples/workbook.xlsx: a small model on made-up numbers, built as many are, with two mistakes in it."""

from datetime import datetime
from math import exp
from pathlib import Path

import xlsxwriter

YEARS = 20
book = xlsxwriter.Workbook(Path(__file__).resolve().parent.parent / "examples" / "workbook.xlsx")
book.set_properties({"title": "Illness and death", "created": datetime(2026, 1, 1)})
bold = book.add_format({"bold": True})

ill, die, die_ill = 1 - exp(-0.3), 1 - exp(-0.1), 0.6 / 3
inputs = book.add_worksheet("Inputs")
inputs.set_column("A:A", 34)
inputs.write("A1", "Made-up numbers", bold)
rows = [
    ("Rate of illness", 0.3, None),
    ("Rate of death", 0.1, None),
    ("Three-year risk of death when ill", 0.6, None),
    ("Healthy to ill", "=1-EXP(-B2)", ill),
    ("Healthy to dead", "=1-EXP(-B3)", die),
    ("Ill to dead", "=B4/3", die_ill),
]
for row, (label, content, value) in enumerate(rows, 1):
    inputs.write(row, 0, label)
    inputs.write(row, 1, content) if value is None else inputs.write_formula(row, 1, content, None, value)

trace = book.add_worksheet("Trace")
trace.write_row("A1", ["Year", "Healthy", "Ill", "Dead"], bold)
people = [1000, 0, 0]
trace.write_row("A2", [0, *people])
for year in range(1, YEARS + 1):
    healthy, sick, dead = people
    people = [healthy * (1 - ill - die), healthy * ill + sick * (1 - die_ill), healthy * die + sick * die_ill + dead]
    above = year + 1
    formulas = [
        f"=B{above}*(1-Inputs!$B$5-Inputs!$B$6)",
        f"=B{above}*Inputs!$B$5+C{above}*(1-Inputs!$B$7)",
        f"=B{above}*Inputs!$B$6+C{above}*Inputs!$B$7+D{above}",
    ]
    trace.write(above, 0, year)
    for column, (formula, value) in enumerate(zip(formulas, people, strict=True), 1):
        trace.write_formula(above, column, formula, None, value)
book.close()
