import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxthermo as jt

RATIOS = np.linspace(0, 6, 13)


def solution(system, drug=0.3):
    return jt.mole_fractions(system, [drug, 1 - drug, 0])


def add_water(system, x, T=293.15):
    return jt.process_path(system, "ketoprofen", x, T, antisolvent="water", mass_ratio=RATIOS)


@pytest.mark.slow
def test_antisolvent_yield_is_the_mass_balance_on_the_solubility(lle):
    path = add_water(lle, solution(lle))
    solvent = jt.mole_fractions(lle, np.array([0, 0.7, 6]) / 6.7)
    dissolved = jt.mass_fractions(lle, jt.solubility(lle, "ketoprofen", solvent, 293.15).x)[0]
    assert path.crystal_yield[0] == 0
    assert path.crystal_yield[-1] == approx(1 - 6.7 * dissolved / (1 - dissolved) / 0.3)
    assert np.array_equal(path.supersaturation > 1, path.crystal_yield > 0)


@pytest.mark.slow
def test_oiling_out_begins_on_the_binodal(lle):
    onset = add_water(lle, solution(lle)).oiling_out
    ratios = float(onset.mass_ratio) + np.array([[-1e-5], [0], [1e-5]])
    z = jt.mole_fractions(lle, ([0.3, 0.7, 0] + ratios * [0, 0, 1]) / (1 + ratios))
    assert_allclose(onset.z, z[1], atol=1e-12)
    before, _, after = np.asarray(jt.flash(lle, z, 293.15).x)
    assert not before[1].any()
    assert np.abs(after[:2] - np.asarray(onset.x_oil)).max(axis=1).min() < 1e-4


@pytest.mark.slow
def test_cooling_and_batches(lle):
    x = np.array([solution(lle, 0.55), [0.05, 0.2, 0.75]])
    path = jt.process_path(lle, "ketoprofen", x, np.linspace(323, 273, 13))
    saturated = jt.solubility(lle, "ketoprofen", [0, 1, 0], 273).x[0]
    assert path.crystal_yield[0, -1] == approx(1 - saturated / (1 - saturated) * x[0, 1] / x[0, 0])
    assert path.oiling_out.reason.tolist() == ["no_solution", "ok"]
    assert path.oiling_out.T[1] == 323  # two liquids from the start


@pytest.mark.slow
def test_gradients_equal_finite_differences(lle):
    def answers(drug):
        path = add_water(lle, solution(lle, drug))
        return jax.numpy.stack([path.crystal_yield[-1], path.oiling_out.mass_ratio])

    expected = (answers(0.3 + 1e-4) - answers(0.3 - 1e-4)) / 2e-4
    assert_allclose(jax.jit(jax.jacfwd(answers))(0.3), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("x", "arguments", "message"),
    [
        ([0.1, 0.9, 0], {}, "two or more steps"),
        ([0.1, 0.9, 0], {"antisolvent": "water"}, "together"),
        ([0.1, 0.9, 0], {"antisolvent": "water", "mass_ratio": [0, -1]}, "not negative"),
        ([0, 1, 0], {"antisolvent": "water", "mass_ratio": [0, 1]}, "has no ketoprofen"),
    ],
)
def test_bad_input(lle, x, arguments, message):
    with pytest.raises(jt.InputError, match=message):
        jt.process_path(lle, "ketoprofen", x, 293.15, **arguments)
