# `verbose` shows warnings and notes when a hook passes; pre-commit hides a passing hook's output otherwise.
# A table or an R file stands for the models that read it. One that is no model, and that none reads, is passed over.
# There is no `language_version`: it can name only one Python, and would override the user's own default.
- id: markovlint
  name: markovlint
  description: Check the transition probabilities of Markov cohort models.
  entry: markovlint check --skip-unused-tables --force-exclude
  language: python
  files: '(?i)\.(markov\.(yaml|yml|json)|csv|tsv|tab|txt|prn|xlsx|xlsm|r|rmd|qmd)$'
  require_serial: true
  verbose: true

- id: markovlint-fix
  name: markovlint --fix
  description: Check Markov cohort models, and apply the safe fixes.
  entry: markovlint check --skip-unused-tables --force-exclude --fix
  language: python
  files: '(?i)\.(markov\.(yaml|yml|json)|csv|tsv|tab|txt|prn|xlsx|xlsm|r|rmd|qmd)$'
  require_serial: true
  verbose: true
