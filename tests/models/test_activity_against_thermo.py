import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from tests.support.peers import thermo_ln_gamma, thermo_model, thermo_state
from tests.support.systems import (
    GROUP_MODELS,
    MODELS,
    PAIR_MODELS,
    random_compositions,
    random_description,
)

CASES = [
    *((model, count) for model in PAIR_MODELS for count in range(2, 11)),
    *(("unifac", count) for count in range(2, 11)),
    *((model, count) for model in GROUP_MODELS[1:] for count in (2, 3, 6, 10)),
]


@pytest.mark.parametrize(("model", "count"), CASES)
def test_ln_gamma(model, count):
    description = random_description(model, count, seed=count)
    x = random_compositions(count, 40, seed=count)
    T = np.random.default_rng(count).uniform(270, 370, len(x))
    peer = thermo_model(*description)
    expected = [thermo_ln_gamma(peer, *state) for state in zip(x, T, strict=True)]
    assert (x == 0).any()
    assert_allclose(jt.ln_gamma(jt.system(*description), x, T), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_excess_gibbs_and_enthalpy(model):
    description = random_description(model, 3, seed=1)
    system, x, T = jt.system(*description), [0.2, 0.5, 0.3], 311.0
    peer = thermo_state(thermo_model(*description), x, T)
    assert_allclose(jt.excess_gibbs(system, x, T), peer.GE(), rtol=1e-9, atol=1e-9)
    assert_allclose(jt.excess_enthalpy(system, x, T), peer.HE(), rtol=1e-9, atol=1e-9)
