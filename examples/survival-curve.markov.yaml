# A correct model with Kaplan-Meier points and a fitted curve. Its numbers and its points are made up.
#
#   markovlint matrix examples/survival-curve.markov.yaml --strategy Drug --cycle 13
markovlint: 1
name: Progression and death
cycle: 1 month
horizon: 3 years

states:
  Stable: {start: 1, utility: 0.8, cost: 3000 + c_drug}
  Progressed: {utility: 0.5, cost: 12000}
  Dead: {dead: true}

inputs:
  # Time to progression, with deaths censored. The hazard is constant between points.
  progression:
    survival: {file: data/kaplan-meier.csv, time: months, column: survival, where: {arm: Usual care}}
    unit: months
    basis: net
  # The parameters are those that R's flexsurv prints.
  after_progression: {survival: weibull, shape: 1.3, scale: 18, unit: months}
  r_die: {rate: 0.03, per: year}
  c_drug: 0

transitions:
  Stable:
    Stable: rest
    Progressed: {rate: survival_rate(progression)}
    Dead: {rate: r_die}
  # This curve starts at progression, so it goes by the time in the state, which makes the state a tunnel.
  Progressed:
    Progressed: rest
    Dead: {rate: "survival_rate(after_progression, time_in_state)"}

strategies:
  Usual care: {}
  Drug:
    progression:
      survival: {file: data/kaplan-meier.csv, time: months, column: survival, where: {arm: Drug}}
      unit: months
      basis: net
    c_drug: 9000

outcomes:
  discount: 3%
  counting: half-cycle
  costs_per: year
  threshold: 50000
