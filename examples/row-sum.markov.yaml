# Wrong on purpose: a row that does not sum to 1.
#
# The risk of falling ill was corrected from 0.208 to 0.3306, and the share who stay well was left
# at 1 - 0.208. The row now sums to 1.1226, so the cohort grows in every cycle.
#
# The fix is `rest` on the diagonal. It needs --unsafe-fixes, since the file does not say which of
# the two numbers is the wrong one.
#
# Both risks are from Miller and Homan, Medical Decision Making 1994;14:52-58.
markovlint: 1
name: A row that was half updated
cycle: 1 year

states: [Well, Ill]

transitions:
  Well:
    Well: 0.792
    Ill: 0.3306
