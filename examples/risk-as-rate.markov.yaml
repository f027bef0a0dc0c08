# Wrong on purpose: a risk is converted as if it were a rate.
#
# Papers often say "mortality rate" for the share of patients who died. That share is a probability
# already, and 1 - exp(-x) shrinks it from 50% to 39.3%.
#
# The 50% is from Miller and Homan, Medical Decision Making 1994;14:52-58, who show that this one slip
# would add 14% to the life expectancy in a model of lupus. The yearly cycle is this example's own.
markovlint: 1
name: A risk taken for a rate
cycle: 1 year

states: [Flare, Dead]

inputs:
  mortality: {probability: 50%, over: 1 year}

transitions:
  Flare:
    Flare: rest
    Dead: 1 - exp(-mortality)
