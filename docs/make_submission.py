"""Writes examples/submission.xlsx: two strategies on made-up numbers, with a mistake that changes the decision."""

from datetime import datetime
from math import exp
from pathlib import Path

import xlsxwriter

YEARS, PRICE = 30, 5700
book = xlsxwriter.Workbook(Path(__file__).resolve().parent.parent / "examples" / "submission.xlsx")
book.set_properties({"title": "A drug that delays progression", "created": datetime(2026, 1, 1)})
bold = book.add_format({"bold": True})


def write(sheet, row, cells):
    """A formula comes with its value, which Excel would have saved."""
    for column, cell in enumerate(cells):
        if isinstance(cell, tuple):
            sheet.write_formula(row, column, cell[0], None, cell[1])
        else:
            sheet.write(row, column, cell)


progress = {"Usual care": 1 - exp(-0.35), "Drug": 1 - exp(-0.35 * 0.6)}
die, die_later = 1 - exp(-0.2), 1 - exp(-0.45)
inputs = book.add_worksheet("Inputs")
inputs.set_column("A:A", 46)
inputs.write("A1", "Made-up numbers", bold)
rows = [
    ("Progression, per person-year", 0.35),
    ("Deaths when stable, per person-year", 0.2),
    ("Deaths after progression, per person-year", 0.45),
    ("Hazard ratio for progression", 0.6),
    ("Price of the drug, per year", PRICE),
    ("Cost when stable, per year", 1500),
    ("Cost after progression, per year", 6000),
    ("Utility when stable", 0.8),
    ("Utility after progression", 0.5),
    ("Discount rate", 0.035),
    ("Stable to progressed, usual care", ("=1-EXP(-B2)", progress["Usual care"])),
    ("Stable to progressed, drug", ("=1-EXP(-B2*B5)", progress["Drug"])),
    ("Stable to dead", ("=1-EXP(-B3)", die)),
    ("Progressed to dead", ("=1-EXP(-B4)", die_later)),
]
for row, cells in enumerate(rows, 1):
    write(inputs, row, cells)

totals = {}
for name, move, drug, price in (("Usual care", "Inputs!$B$12", "", 0), ("Drug", "Inputs!$B$13", "+Inputs!$B$6", PRICE)):
    sheet, p = book.add_worksheet(name), progress[name]
    sheet.write_row("A1", ["Year", "Stable", "Progressed", "Dead", "Costs", "QALYs"], bold)
    write(sheet, 1, [0, 1, 0, 0])
    stable, ill, dead, cost, qalys = 1, 0, 0, 0, 0
    for year in range(1, YEARS + 1):
        a, b = year + 1, year + 2
        stable, ill, dead = (
            stable * (1 - p - die),
            stable * p + ill * (1 - die_later),
            dead + stable * die + ill * die_later,
        )
        paid, gained = (stable * (1500 + price) + ill * 6000) / 1.035**year, (stable * 0.8 + ill * 0.5) / 1.035**year
        cost, qalys = cost + paid, qalys + gained
        cells = [
            (f"=B{a}*(1-{move}-Inputs!$B$14)", stable),
            (f"=B{a}*{move}+C{a}*(1-Inputs!$B$15)", ill),
            (f"=D{a}+B{a}*Inputs!$B$14+C{a}*Inputs!$B$15", dead),
            (f"=(B{b}*(Inputs!$B$7{drug})+C{b}*Inputs!$B$8)/(1+Inputs!$B$11)^A{b}", paid),
            (f"=(B{b}*Inputs!$B$9+C{b}*Inputs!$B$10)/(1+Inputs!$B$11)^A{b}", gained),
        ]
        write(sheet, a, [year, *cells])
    totals[name] = cost, qalys

results = book.add_worksheet("Results")
results.write_row("A1", ["Strategy", "Total cost", "Total QALYs", "ICER"], bold)
for row, (name, (cost, qalys)) in enumerate(totals.items(), 1):
    write(results, row, [name, (f"=SUM('{name}'!E3:E{YEARS + 2})", cost), (f"=SUM('{name}'!F3:F{YEARS + 2})", qalys)])
(old_cost, old_qalys), (cost, qalys) = totals.values()
results.write_formula("D3", "=(B3-B2)/(C3-C2)", None, (cost - old_cost) / (qalys - old_qalys))
book.close()
