"""Base R's functions on vectors, matrices, arrays and lists. Importing a module registers its functions."""

from markovlint.sources.r.library.vectors import (  # noqa: F401
    algebra,
    applying,
    arrays,
    attributes,
    binding,
    classes,
    combining,
    factors,
    interpolation,
    logic,
    maths,
    searching,
    sequences,
    sorting,
    summaries,
    symbols,
    types,
)
