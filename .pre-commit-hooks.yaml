# `verbose` shows warnings and notes when a hook passes; pre-commit hides a passing hook's output otherwise.
- id: markovlint
  name: markovlint
  description: Check the transition probabilities of Markov cohort models.
  entry: markovlint check
  language: python
  files: '\.markov\.(yaml|yml|json)$'
  require_serial: true
  verbose: true

- id: markovlint-fix
  name: markovlint --fix
  description: Check Markov cohort models, and apply the safe fixes.
  entry: markovlint check --fix
  language: python
  files: '\.markov\.(yaml|yml|json)$'
  require_serial: true
  verbose: true
