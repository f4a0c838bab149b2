"""Against regular solutions, whose answers are known in closed form, and against brute force."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxthermo as jt
from tests.support.hull import GRID, random_landscape
from tests.support.peers import R
from tests.support.systems import random_compositions, regular_solution

T = 300.0


def one_repulsive_pair(chi):
    """gE / RT = chi x1 x2 at T, whose plait point has x1 = x2 = 1 / chi."""
    system = regular_solution(3, 0.0)
    return system.with_parameters(dict.fromkeys(["*energy.A.B", "*energy.B.A"], chi * R * T / 2))


@pytest.mark.parametrize("seed", [1, 4, 5])
def test_distance_is_the_least_on_a_fine_grid(seed):
    landscape, x = random_landscape("nrtl", seed), random_compositions(3, 200, seed)
    result = jt.stability(landscape.system, x, landscape.T)
    potential = np.nan_to_num(landscape.ln_activity("liquid", x), nan=-1e30)
    on_grid = np.min(landscape.gibbs("liquid", GRID) - potential @ GRID.T, axis=1)
    assert np.all(result.distance <= on_grid + 1e-12)
    assert_allclose(result.distance, on_grid, atol=5e-4)
    trial = np.asarray(result.x_trial)
    at_trial = landscape.gibbs("liquid", trial) - np.sum(potential * trial, axis=1)
    assert_allclose(result.distance, at_trial, atol=1e-12)
    assert 0 < np.sum(result.stable) < len(x)
    assert np.array_equal(
        result.stable, jt.flash(landscape.system, x, landscape.T).fraction[:, 1] == 0
    )


def test_curvature_and_spinodal():
    system, first = one_repulsive_pair(3.0), np.linspace(0, 1, 11)
    x = np.stack([first, 1 - first, 0 * first], axis=-1)
    assert_allclose(jt.stability(system, x, T).curvature, 1 - 6 * first * (1 - first))
    result = jt.spinodal(system, [[1, 0, 0], [0.5, 0.5, 0], [0, 0, 1]], [0, 1, 0], T)
    assert result.reason.tolist() == ["ok", "ok", "no_solution"]
    assert_allclose(result.x[:2, 0], 0.5 + np.sqrt(1 / 12) * np.array([1, -1]))


def test_plait_point():
    assert_allclose(jt.plait_point(one_repulsive_pair(2.5), T).x, [0.4, 0.4, 0.2], atol=1e-9)
    assert jt.plait_point(one_repulsive_pair(1.9), T).reason == "no_solution"
    with pytest.raises(jt.InputError, match="three components"):
        jt.plait_point(regular_solution(2, 0.0), T)


@pytest.mark.slow
def test_gradients():
    system = one_repulsive_pair(2.5)

    def answers(temperature):
        return (
            jt.plait_point(system, temperature).x[0],
            jt.spinodal(system, [1, 0, 0], [0, 1, 0], temperature).x[0],
            jt.stability(system, [0.7, 0.25, 0.05], temperature).distance,
        )

    plait, spinodal, distance = jax.jit(jax.jacfwd(answers))(T)
    assert plait == approx(0.4 / T)
    assert spinodal == approx(-0.2 / T / (2 * np.sqrt(0.05)))
    assert distance == approx((answers(T + 1e-3)[2] - answers(T - 1e-3)[2]) / 2e-3)
