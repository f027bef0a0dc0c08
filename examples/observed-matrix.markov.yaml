# A correct model that runs yearly counts in monthly cycles. Its numbers are made up.
#
#   markovlint matrix examples/observed-matrix.markov.yaml
markovlint: 1
name: Mild and severe disease
cycle: 1 month
horizon: 20 years

states:
  Mild: {start: 1, utility: 0.8, cost: 1000 + c_drug}
  Severe: {utility: 0.5, cost: 7000 + c_drug}
  Dead: {dead: true}

inputs:
  # A row for where people were, and a column for where they were a year later.
  visits: {counts: {file: data/observed-counts.csv}, over: 1 year}
  c_drug: 0

# The month is the twelfth root of the whole matrix. Its cells cannot be converted one by one.
transitions: visits

strategies:
  Usual care: {}
  Drug:
    visits:
      over: 1 year
      counts:
        Mild: {Mild: 425, Severe: 55, Dead: 20}
        Severe: {Mild: 35, Severe: 172, Dead: 43}
    c_drug: 2500

outcomes:
  discount: 3%
  counting: half-cycle
  costs_per: year
  threshold: 50000
