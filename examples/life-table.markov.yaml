# A correct model whose mortality rises with age. Its numbers and its life table are made up.
#
#   markovlint matrix examples/life-table.markov.yaml --cycle 21
markovlint: 1
name: Stroke prevention
cycle: 1 year
start_age: 65
horizon: age 100

states:
  Well: {start: 1, utility: 0.85, cost: 200 + c_drug}
  Stroke: {utility: 0.55, cost: 6000, entry_cost: 15000}
  Dead: {dead: true}

inputs:
  # The file has a title, two header rows and a footnote. `Females qx` names a column by both headers.
  # qx is a probability over a year; an mx column would be declared as a rate.
  q_die:
    probability: {file: data/life-table.csv, by: age, column: Females qx}
    over: 1 year
    background: true
  r_stroke: {rate: 20, per: 1000 person-years, ci: [16, 25]}
  hr_die_after_stroke: {hazard_ratio: 2.5, ci: [2.0, 3.1]}
  effect: 1
  c_drug: 0

transitions:
  Well:
    Well: rest
    Stroke: {rate: r_stroke * effect}
    Dead: {rate: prob_to_rate(q_die)}
  Stroke:
    Stroke: rest
    Dead: {rate: prob_to_rate(q_die) * hr_die_after_stroke}

strategies:
  Usual care: {}
  Drug:
    effect: {hazard_ratio: 0.65, ci: [0.5, 0.85]}
    c_drug: 900

outcomes:
  discount: 3%
  counting: half-cycle
  costs_per: year
  threshold: 50000
