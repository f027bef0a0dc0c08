# Wrong on purpose: two common slips, one of which changes the decision. Its numbers are made up.
#
#   markovlint audit examples/decision-flips.markov.yaml --output report.html
markovlint: 1
name: Drug against usual care
cycle: 1 year
start_age: 60
horizon: 30 years
within_cycle: single

states:
  Stable: {start: 1, utility: 0.8, cost: 1000 + c_drug}
  Progressed: {utility: 0.5, cost: 6000}
  Dead: {dead: true}

inputs:
  p_progress: {probability: 35%, over: 1 year, basis: net, ci: [0.30, 0.40], source: "Trial, control arm"}
  p_die: {probability: 70%, over: 3 years, ci: [0.62, 0.77], source: Disease registry}
  hr: 1
  c_drug: 0

transitions:
  Stable:
    Stable: rest
    Progressed: p_progress * hr
  Progressed:
    Progressed: rest
    Dead: p_die / 3

strategies:
  Usual care: {}
  Drug:
    hr: {hazard_ratio: 0.6, ci: [0.48, 0.75], source: Trial}
    c_drug: 8500

outcomes:
  discount: 3%
  counting: half-cycle
  threshold: 30000
  # The totals in the submission, to show that this file is the same model.
  reported:
    Drug: {cost: 56498, qalys: 4.740}
