"""A small model with uncertain inputs, and its totals worked out apart from markovlint."""

import json

import numpy as np
from scipy.linalg import expm

MODEL = """\
markovlint: 1
cycle: 1 year
horizon: age 90
start_age: age0
states:
  Well: {utility: u, cost: 1000 + c_drug}
  Ill: {utility: 0.5, cost: c_ill}
  Dead: {dead: true}
inputs:
  age0: 60
  r_ill: {rate: 15, per: 100 person-years, ci: [10, 20]}
  r_die: {rate: 0.004 * exp(0.08 * (age - 50)), per: year}
  hr: {hazard_ratio: 1}
  hr_drug: {hazard_ratio: 0.7, ci: [0.5, 0.95]}
  u: {utility: 0.8, se: 0.05}
  c_ill: {cost: 4000, per: year, se: 800}
  price: 3000
  c_drug: 0
transitions:
  Well:
    Ill: 1 - exp(-r_ill * hr * cycle)
    Dead: 1 - exp(-r_die * cycle)
  Ill:
    Dead: 1 - exp(-5 * r_die * cycle)
strategies:
  Usual care: {}
  Drug: {hr: hr_drug, c_drug: price}
outcomes: {discount: 3%, counting: start, costs_per: year}
"""
SUBGROUPS = """\
subgroups:
  Young: {weight: 60%, age0: 50, price: 2800}
  Old: {weight: rest, age0: 75, r_ill: 30}
"""
YOUNG, OLD = {"age0": 50, "price": 2800}, {"age0": 75, "r_ill": 30}
STATED = {"age0": 60, "r_ill": 15, "hr_drug": 0.7, "u": 0.8, "c_ill": 4000, "price": 3000}


def totals(corrected=False, **values):
    """Costs and QALYs, by (strategy, total)."""
    given, found = STATED | values, []
    for hr, drug in ((1, 0), (given["hr_drug"], given["price"])):
        people, sums = np.array([1.0, 0, 0]), np.zeros(2)
        rewards = np.array([[1000 + drug, given["u"]], [given["c_ill"], 0.5], [0, 0]])
        for year in range(90 - given["age0"]):
            sums += people @ rewards / 1.03**year
            die = 0.004 * np.exp(0.08 * (given["age0"] + year - 50))
            rates = np.array([[0, given["r_ill"] / 100 * hr, die], [0, 0, 5 * die], [0, 0, 0]])
            step = rates if corrected else 1 - np.exp(-rates)
            step = step - np.diag(step.sum(axis=1))
            people = people @ (expm(step) if corrected else np.eye(3) + step)
        found.append(sums)
    return np.array(found)


def weighted(corrected=False, **values):
    return 0.6 * totals(corrected, **YOUNG | values) + 0.4 * totals(corrected, **OLD | values)


def gain(found, threshold=30_000):
    """The drug's incremental net benefit."""
    return float((found[1] - found[0]) @ [-1, threshold])


def reported(cli, *arguments):
    outcome = cli(*arguments, "--format", "json")
    assert outcome.out, outcome.err
    return json.loads(outcome.out)


def totals_in(report):
    return np.array([[one["cost"], one["qalys"]] for one in report["strategies"]])
