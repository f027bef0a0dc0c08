# Wrong on purpose: an odds ratio multiplies the probability of a common outcome.
#
# An odds ratio is close to the relative risk only while the baseline risk is 10% or less. From a
# baseline of 30%, the product is 47.1%, and the odds give 40.2%.
#
# The 10% rule, the 30% and the 1.57 are from separate examples in Gidwani, "Deriving Transition
# Probabilities for Decision Models" (lecture, 2022).
markovlint: 1
name: An odds ratio taken for a relative risk
cycle: 5 years

states: [Uncontrolled, Controlled]

inputs:
  p_control: {probability: 30%, over: 5 years}
  effect: 1

transitions:
  Uncontrolled:
    Uncontrolled: rest
    Controlled: p_control * effect

strategies:
  Placebo: {}
  Drug:
    effect: {odds_ratio: 1.57, over: 5 years}
