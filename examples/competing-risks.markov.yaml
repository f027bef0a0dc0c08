# Wrong on purpose: two competing exits, each converted with 1 - exp(-rate * time).
#
# That formula treats an exit as if it were the only one. At these rates it sends 63.2% of the healthy
# to Ill and 63.2% to Dead, which leaves -26.4%. The right row is 0.135, 0.233, 0.632.
#
# Numbers from Jones, Epstein and García-Mochón, Medical Decision Making 2017;37:779-789.
markovlint: 1
name: Competing exits, converted one by one
cycle: 1 year

states: [Healthy, Ill, Dead]

inputs:
  r_ill: {rate: 1, per: year}
  r_die: {rate: 1, per: year}
  r_die_ill: {rate: 1, per: year}

transitions:
  Healthy:
    Healthy: rest
    Ill: 1 - exp(-r_ill * cycle)
    Dead: 1 - exp(-r_die * cycle)
  Ill:
    Ill: rest
    Dead: 1 - exp(-r_die_ill * cycle)  # right: the only exit, and nobody leaves Dead
