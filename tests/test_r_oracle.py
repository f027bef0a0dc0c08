"""Generated scripts give the numbers that real R does. `--seeds 400` tries more of them."""

import numpy as np
import pytest

import markovlint
from r_models import STYLES, generate, results_in_r
from r_oracle import needs_r

pytestmark = needs_r


def _seeds(config):
    """The last has running totals in a loop over the arms, which were once taken for a strategy in each cycle."""
    return list(dict.fromkeys([*range(max(config.getoption("seeds"), 63)), 236]))


def pytest_generate_tests(metafunc):
    metafunc.parametrize("k", _seeds(metafunc.config), ids=lambda k: f"{k}-{STYLES[k % len(STYLES)]}")


@pytest.fixture(scope="module")
def models(tmp_path_factory, pytestconfig):
    folder = tmp_path_factory.mktemp("models")
    seeds = _seeds(pytestconfig)
    saved = [(script := generate(k), script.save(folder / str(k))) for k in seeds]
    return dict(zip(seeds, zip(saved, results_in_r(folder, saved), strict=True), strict=True))


def test_a_right_model_gives_the_numbers_of_r_and_no_alarm(models, k):
    (script, path), theirs = models[k]
    run = markovlint.run(path)
    np.testing.assert_allclose([[arm.cost, arm.qalys] for arm in run.strategies], theirs.totals, rtol=1e-10)
    assert [finding.message for finding in run.findings if finding.severity != "note"] == []
    if script.traits["style"] not in ("equations", "partitioned"):
        for arm, matrices, cycle in zip(run.strategies, theirs.matrices, (script.cycles, 1, 2), strict=False):
            ours = markovlint.matrix(path, strategy=arm.name, cycle=cycle).matrix
            np.testing.assert_allclose(ours, matrices[cycle - 1], rtol=1e-10, atol=1e-15)
