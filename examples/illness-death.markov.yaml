# A correct model to copy from. Its numbers are made up.
#
#   markovlint check examples/illness-death.markov.yaml
#   markovlint matrix examples/illness-death.markov.yaml --strategy Drug
markovlint: 1
name: Illness and death
cycle: 3 months
horizon: 30 years

states:
  Healthy: {start: 1, utility: 0.9, cost: 500 + c_drug}
  Ill: {utility: 0.6, cost: 4000}
  Dead: {dead: true}

# Write each number as its source gives it, with its kind and its period. Convert nothing by hand.
inputs:
  r_ill: {events: 120, person_time: 800 years, source: Disease registry}
  r_die: {rate: 1200, per: 100000 person-years, source: National statistics}
  # `basis: net` says that those who left in another way were censored.
  p_die_ill: {probability: 45%, over: 3 years, basis: net, ci: [0.39, 0.51], source: Cohort study}
  # What the strategies replace.
  effect: 1
  c_drug: 0

# Give each exit as a rate. markovlint solves them together, so the exits compete,
# and a person can fall ill and die within one cycle.
transitions:
  Healthy:
    Healthy: rest
    Ill: {rate: r_ill * effect}
    Dead: {rate: r_die}
  Ill:
    Ill: rest
    Dead: {rate: prob_to_rate(p_die_ill)}

# The first strategy is the comparator.
strategies:
  Usual care: {}
  Drug:
    effect: {hazard_ratio: 0.7, ci: [0.55, 0.89], source: Trial}
    c_drug: 1500

outcomes:
  discount: 3%
  counting: half-cycle
  costs_per: year
  threshold: 50000
