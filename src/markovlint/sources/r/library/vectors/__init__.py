"""Base R's functions on vectors, matrices, arrays and lists. Importing a module registers its functions."""

from markovlint.sources.r.library.vectors import (  # noqa: F401
    applying,
    arrays,
    attributes,
    binding,
    combining,
    logic,
    maths,
    sequences,
    summaries,
    symbols,
    types,
)
