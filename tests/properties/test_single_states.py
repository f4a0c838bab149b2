"""A loop over single states gets a program of its own, which must change nothing but the speed."""

import gc

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from jaxthermo.properties import binding
from tests.support.peers import thermo_ln_gamma, thermo_model

NAMES = ["ethanol", "water"]


@pytest.fixture
def system():
    system = jt.system(NAMES, "unifac")
    for _ in range(binding._PATIENCE):
        jt.ln_gamma(system, [0.5, 0.5], 300.0), jt.bubble_pressure(system, [0.5, 0.5], 300.0)
    return system


def test_values_and_types(system):
    found = jt.ln_gamma(system, [0.2, 0.8], 310)
    expected = thermo_ln_gamma(thermo_model(NAMES, {"model": "unifac"}), [0.2, 0.8], 310)
    assert isinstance(found, jax.Array)
    assert_allclose(found, expected, rtol=1e-12, strict=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "function", "state"),
    [
        ("co2-ethanol", lambda *state: jt.flash(*state).fraction, ([0.5, 0.5], 320.0, 3e6)),
        ("ketoprofen-lle", lambda *state: jt.flash(*state).fraction, ([0.1, 0.2, 0.7], 300.0)),
        ("hfa134a-ethanol", lambda *state: jt.surface_tension(*state).sigma, ([0.5, 0.5], 293.0)),
    ],
)
def test_a_search_for_a_single_state(name, function, state):
    system = jt.load(name)
    in_a_batch = function(system, [state[0]] * 2, *state[1:])[0]
    for _ in range(600):
        found = function(system, *state)
    assert 0 < np.max(found) < 1
    assert_allclose(found, in_a_batch, rtol=1e-9)


def test_failures_and_bad_input(system):
    with pytest.raises(jt.InputError, match="sums to 1.2"):
        jt.bubble_pressure(system, [0.6, 0.6], 300.0)
    with pytest.warns(jt.ModelWarning, match="critical"):
        result = jt.bubble_pressure(system, [0.5, 0.5], 600.0)
    assert (result.reason, bool(np.isnan(result.P))) == ("supercritical", True)


def test_new_parameters_are_seen(system):
    changed = system.with_parameters({"activity": 0.0})
    x = np.array([0.2, 0.8])
    assert_allclose(jt.ln_gamma(changed, x, 300.0), jt.ln_gamma(changed, x[None], 300.0)[0], 1e-13)
    assert not np.allclose(jt.ln_gamma(changed, x, 300.0), jt.ln_gamma(system, x, 300.0))


def test_arrays_changed_in_place_are_seen(system):
    on_host = jax.tree.map(np.array, system)
    before = jt.ln_gamma(on_host, [0.2, 0.8], 300.0)
    on_host._mixture.activity.a[:] = 0
    assert not np.allclose(jt.ln_gamma(on_host, [0.2, 0.8], 300.0), before)


def test_a_system_that_is_gone_leaves_nothing_behind(system):
    gc.collect()
    before = len(binding._by_mixture)
    for value in range(5):
        jt.ln_gamma(system.with_parameters({"activity": value}), [0.2, 0.8], 300.0)
    gc.collect()
    assert len(binding._by_mixture) == before
