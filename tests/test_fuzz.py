"""A quick run of the fuzzers in fuzz.py. `--seeds` makes it longer."""

import random

import pytest

from fuzz import GENERATORS, try_formula, try_model


def test_any_text_is_a_formula_or_a_located_error(seed):
    rng = random.Random(seed)
    for _ in range(300):
        try_formula(rng)


@pytest.mark.parametrize("generate", GENERATORS)
def test_any_file_is_a_model_or_a_located_error(generate, seed, tmp_path):
    rng = random.Random(seed)
    for _ in range(2):
        data = generate(rng)
        print(data.decode(errors="replace"))
        try_model(data, tmp_path)
