"""The closed forms of the slopes, against central differences of other libraries' values."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from jaxthermo.models.slopes import with_slopes
from jaxthermo.systems.system import mixture_of
from tests.support.fluids import random_fluid
from tests.support.peers import thermo_ln_gamma, thermo_model
from tests.support.systems import random_description

X, T, STEP = np.array([0.1, 0.45, 0.15, 0.3]), 330.0, 1e-5


def differences(function):
    """n d / dn_j, for a function of one composition."""
    changes = STEP * (np.eye(len(X)) - X)
    return np.transpose([function(X + one) - function(X - one) for one in changes]) / (2 * STEP)


def ours(system, phase_of):
    mixture = jax.tree.map(lambda leaf: np.asarray(leaf)[..., None], mixture_of(system))
    return jax.jit(lambda mixture: with_slopes(phase_of(mixture), X[:, None])[1][..., 0])(mixture)


@pytest.mark.parametrize("model", ["wilson", "nrtl", "uniquac", "unifac", "unifac-dortmund"])
def test_of_ln_gamma(model):
    description = random_description(model, 4, seed=3)
    peer = thermo_model(*description)
    found = ours(jt.system(*description), lambda one: one.activity.ln_gamma_at(np.array([T])))
    assert_allclose(found, differences(lambda x: thermo_ln_gamma(peer, x, T)), 0, 1e-7)


@pytest.mark.parametrize("rule", ["vdw2", "wong-sandler-1995"])
def test_of_ln_phi(rule):
    fluid, conditions = random_fluid(rule, 4, seed=3), (np.array([T]), np.array([2e6]))
    found = ours(fluid.system(), lambda one: one.eos.fluid(one.activity, *conditions))
    assert_allclose(found, differences(lambda x: fluid.ln_phi(x[None], T, 2e6)[0]), 0, 1e-6)
