"""Parameters that are not from a table or a paper are SYNTHETIC."""

import itertools
import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq

import jaxthermo as jt
from tests.support.hull import hard_feeds, judge, random_landscape
from tests.support.manual import ROOT
from tests.support.peers import R
from tests.support.systems import binary, regular_solution

# Among these are the systems whose shallow minima and flat critical regions are hardest.
SLICE = [
    *(("nrtl", seed) for seed in (1, 4, 35, 44, 47, 71, 74, 104)),
    *(pytest.param("uniquac", seed, marks=pytest.mark.slow) for seed in (1, 4, 6)),
    pytest.param("unifac", 1, marks=pytest.mark.slow),
]


@pytest.mark.parametrize(("model", "seed"), SLICE)
def test_against_the_convex_hull(model, seed):
    landscape = random_landscape(model, seed)
    counts, *_ = judge(landscape, hard_feeds(landscape, 500, seed, model != "unifac"))
    assert (counts["wrong"], counts["failed"]) == (0, 0)
    assert counts["2 phases"] > 0


@pytest.mark.parametrize("seed", [0, 1, 35])
@pytest.mark.slow
def test_against_the_convex_hull_with_solids_and_vapor(seed):
    landscape = random_landscape("nrtl", seed, other_phases=True)
    counts, *_ = judge(landscape, hard_feeds(landscape, 500, seed, with_plait_point=False))
    assert (counts["wrong"], counts["failed"]) == (0, 0)
    assert counts["2 phases"] > 0


def test_the_hull_notices_a_missed_split():
    landscape = random_landscape("nrtl", 1)
    z = hard_feeds(landscape, 200, 0, with_plait_point=False)
    ideal = landscape.system.with_parameters({"activity.energy": 0, "activity.slope": 0})
    landscape.flash = lambda z: jt.flash(ideal, z, landscape.T)
    assert judge(landscape, z)[0]["wrong"] > 50


@pytest.mark.slow
def test_the_liquids_are_put_in_order_however_the_compiler_rounds():
    """Unoptimised, XLA fuses a product with its sum in some places and not in others."""
    script = """
import numpy as np
from tests.support.hull import random_landscape

z = np.random.default_rng(0).dirichlet(np.ones(3), 500)
found = random_landscape("nrtl", 1).flash(z)
np.testing.assert_allclose(np.einsum("sk,ski->si", found.fraction, found.x), z, atol=1e-9)
"""
    unoptimised = os.environ | {"XLA_FLAGS": "--xla_backend_optimization_level=0"}
    subprocess.run([sys.executable, "-c", script], env=unoptimised, cwd=ROOT, check=True)


@pytest.mark.slow
def test_dortmund_water_and_hexane():
    result = jt.flash(jt.system(["water", "hexane"], "unifac-dortmund"), [0.5, 0.5], 303.15)
    assert result.x[0, 0] == approx(9.360e-3, abs=5e-7)
    assert result.x[1, 1] == approx(1.608e-4, abs=5e-8)


def test_a_stable_feed_is_one_liquid(lle):
    z = np.array([[0.1, 0.8, 0.1], [0, 0, 1], [0, 0.5, 0.5]])
    result = jt.flash(lle, z, 293.15)
    assert np.all(result.ok)
    assert result.phases == ("liquid 1", "liquid 2", "liquid 3")
    assert result.fraction.tolist() == [[1, 0, 0]] * 3
    assert_allclose(result.x, np.stack([z, 0 * z, 0 * z], axis=1))


@pytest.mark.parametrize("below", [10, 1, 1e-2, 1e-3])
def test_just_inside_a_critical_solution_point(below):
    """gE = A x1 x2 has its critical point at A / 2R, here 300 K."""
    T, system = 300 - below, regular_solution(2, 600 * R)
    half_gap = brentq(lambda u: np.arctanh(u) / u - 300 / T, 1e-9, 0.9) / 2
    result = jt.flash(system, binary(0.5 + half_gap * np.array([0, 0.5, -0.9])), T)
    assert_allclose(result.x[:, :2, 0] - 0.5, [[half_gap, -half_gap]] * 3, rtol=1e-3)
    assert jt.flash(system, [0.5, 0.5], 300 + below).fraction.tolist() == [1, 0, 0]


def test_camms_uniquac_splits_at_its_coldest(inhaler):
    result = jt.flash(inhaler, [0.7, 0.3], [256.55, 293.15])
    assert (np.asarray(result.fraction) > 0).sum(axis=1).tolist() == [2, 1]


@pytest.mark.slow
def test_the_order_of_components_does_not_matter(lle):
    z = np.random.default_rng(0).dirichlet([0.4, 2, 5], 300)
    expected = jt.flash(lle, z, 293.15, solids=["ketoprofen"])
    assert set((np.asarray(expected.fraction) > 0).sum(axis=1)) == {1, 2, 3}
    document = lle._record.document
    for order in map(list, itertools.permutations(range(3))):
        system = jt.system([document["component"][i] for i in order], document["activity"])
        result = jt.flash(system, z[:, order], 293.15, solids=["ketoprofen"])
        assert_allclose(result.fraction, expected.fraction, atol=1e-7)
        assert_allclose(result.x, np.asarray(expected.x)[..., order], atol=1e-8)


@pytest.mark.parametrize("seed", [1, 4, 7, 35, 47, 74])
@pytest.mark.slow
def test_a_fourth_component_that_is_absent_changes_nothing(seed):
    """With four components the stability test takes other starts."""
    landscape = random_landscape("nrtl", seed)
    document = landscape.system._record.document
    activity = document["activity"] | {"missing_pairs": "zero"}
    larger = jt.system([*document["component"], {"name": "D", "molar_mass": 0.1}], activity)
    z = hard_feeds(landscape, 500, seed, with_plait_point=False)
    result = jt.flash(larger, np.pad(z, ((0, 0), (0, 1))), landscape.T)
    assert_allclose(result.fraction, landscape.flash(z).fraction, atol=1e-6)


@pytest.mark.slow
def test_four_liquids_are_refused_and_three_are_found():
    result = jt.flash(regular_solution(4, 1500 * R), [[0.25] * 4, [0.5, 0.3, 0.2, 0]], 300)
    assert result.reason.tolist() == ["too_many_liquids", "ok"]
    assert np.isnan(result.x[0]).all()
    assert np.argmax(np.asarray(result.x[1]), axis=1).tolist() == [0, 1, 2]
    assert_allclose(result.fraction[1], [0.5, 0.3, 0.2], atol=0.005)


def test_a_failed_state_leaves_the_others_untouched(lle):
    z = np.random.default_rng(1).dirichlet([0.4, 2, 5], 50)
    T = np.where(np.arange(50) % 7, 293.15, 600.0)
    result, alone = jt.flash(lle, z, T), jt.flash(lle, z[T < 300], 293.15)
    assert np.array_equal(result.ok, T < 300)
    assert_allclose(np.asarray(result.x)[T < 300], alone.x, atol=1e-12)


def test_a_model_that_overflows_is_not_taken_for_stable(lle):
    assert not jt.flash(lle.with_parameters({"activity": -1e7}), [0.2, 0.3, 0.5], 300).ok


@pytest.mark.parametrize("case", ["liquids and a solid", "three liquids"])
@pytest.mark.slow
def test_gradients_equal_finite_differences(lle, case):
    if case == "three liquids":
        system, solids, name = regular_solution(3, 1000 * R), [], "activity.energy.A.B"
        feeds, phases = [[0.4, 0.35, 0.25], [0.6, 0.4, 0.0]], [3, 2]
    else:
        system, solids, name = lle, ["ketoprofen"], "activity.energy.ketoprofen.water"
        feeds, phases = [[0.4, 0.1, 0.5], [0.05, 0.2, 0.75], [0.5, 0.5, 0.0]], [3, 2, 2]
    value = system.parameters[name]

    def outputs(change):
        z = (1 - change[2]) * jnp.array(feeds) + change[2] / 3
        changed = system.with_parameters({name: value * (1 + change[0])})
        result = jt.flash(changed, z, 293.15 * (1 + change[1]), solids=solids)
        return jnp.concatenate([result.fraction[..., None], result.x], axis=-1)

    assert (np.asarray(outputs(np.zeros(3)))[..., 0] > 0).sum(axis=1).tolist() == phases
    # One-sided, since a fraction cannot fall below zero.
    h, at_zero = 1e-6, outputs(np.zeros(3))
    expected = [
        (4 * outputs(h * e) - outputs(2 * h * e) - 3 * at_zero) / (2 * h) for e in np.eye(3)
    ]
    differentiate = jax.jacfwd if case == "three liquids" else jax.jacrev
    found = jax.jit(differentiate(outputs))(np.zeros(3))
    assert_allclose(found, np.stack(expected, axis=-1), rtol=1e-4, atol=1e-4)
