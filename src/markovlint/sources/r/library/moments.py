"""The parameters of a distribution from its mean and its spread, as dampack and hesim give them."""

from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_numbers
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.values import Value, Vector, doubles, list_of
from markovlint.sources.r.library.terms import Term


def _listed(**terms: Term) -> Value:
    return list_of([term.vector for term in terms.values()], list(terms))


def _beta(mean: Term, sd: Term) -> tuple[Term, Term]:
    size = mean * (1 - mean) / sd**2 - 1
    return mean * size, (1 - mean) * size


@builtin("beta_params", package="dampack")
def _beta_params(c: Context, mean: Vector, sigma: Vector) -> Value:
    alpha, beta = _beta(Term(c, mean), Term(c, sigma))
    return _listed(alpha=alpha, beta=beta)


@builtin("mom_beta", package="hesim")
def _mom_beta(c: Context, mean: Vector, sd: Vector) -> Value:
    alpha, beta = _beta(Term(c, mean), Term(c, sd))
    return _listed(shape1=alpha, shape2=beta)


@builtin("gamma_params", package="dampack")
def _gamma_params(c: Context, mu: Vector, sigma: Vector, scale: bool = True) -> Value:
    mean, variance = Term(c, mu), Term(c, sigma) ** 2
    shape = mean**2 / variance
    return _listed(shape=shape, scale=variance / mean) if scale else _listed(shape=shape, rate=mean / variance)


@builtin("mom_gamma", package="hesim")
def _mom_gamma(c: Context, mean: Vector, sd: Vector, scale: bool = True) -> Value:
    return _gamma_params(c, mean, sd, scale)


@builtin("lnorm_params", package="dampack")
def _lnorm_params(c: Context, m: Vector, v: Vector) -> Value:
    spread = 1 + Term(c, v) / Term(c, m) ** 2
    return _listed(mu=(Term(c, m) / spread.through("sqrt")).through("log"), sigma=spread.through("log").through("sqrt"))


@builtin("dirichlet_params", package="dampack")
def _dirichlet_params(c: Context, p_mean: Vector, sigma: Vector) -> Value:
    """Only the first spread counts, and the last mean is taken for the rest."""
    means = as_numbers(p_mean)[:-1]
    first, spread = Term(c, doubles(means[:1])), Term(c, doubles(as_numbers(sigma)[:1]))
    return ((first * (1 - first) / spread**2 - 1) * doubles([*means, c.op("-", 1.0, c.total(means))])).vector
