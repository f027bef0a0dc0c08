"""markovlint finds wrong transition probabilities in Markov cohort models, and fixes them.

The names here are the public API. Everything in the submodules may change.
"""

from markovlint.cohort_run import Run, run
from markovlint.diagnostics import Finding, InvalidModelError, MarkovlintError, Severity, UsageError
from markovlint.fixing import FixResult, fix
from markovlint.model.spec import json_schema as schema
from markovlint.rule_pages import explain
from markovlint.sweep import check
from markovlint.transition_matrix import Matrix, matrix
from markovlint.version import VERSION

__version__ = VERSION

__all__ = [
    "Finding",
    "FixResult",
    "InvalidModelError",
    "MarkovlintError",
    "Matrix",
    "Run",
    "Severity",
    "UsageError",
    "__version__",
    "check",
    "explain",
    "fix",
    "matrix",
    "run",
    "schema",
]
