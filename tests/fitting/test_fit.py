"""The data here are SYNTHETIC, or Johnson's."""

import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

import jaxthermo as jt
from jaxthermo.fitting.objective import Objective
from tests.support.systems import binary

X = binary(np.linspace(0.05, 0.95, 10))
T = np.linspace(280, 320, 10)


def pressures(system):
    return np.asarray(jt.bubble_pressure(system, X, T).P)


@pytest.fixture
def exact(inhaler):
    return jt.Measurements("bubble_pressure", pressures(inhaler), x=X, T=T)


def test_recovers_the_parameters_behind_exact_data(inhaler, exact):
    result = jt.fit(inhaler.with_parameters({"activity": 0}), exact)
    assert result.ok
    assert_allclose(list(result.parameters.values()), [2409.9, -132.3], rtol=1e-6)
    assert "fitted to bubble_pressure" in jt.describe(result.system).source.tolist()


def test_weighted_joint_fit_equals_scipys(inhaler):
    noise = 1 + 0.03 * np.random.default_rng(0).normal(size=(2, 10))
    P, eta = noise * [pressures(inhaler), jt.viscosity(inhaler, X, T)]
    data = [
        jt.Measurements("bubble_pressure", P, x=X, T=T),
        jt.Measurements("viscosity", eta, x=X, T=T),
    ]
    free = ["activity", "viscosity.n.ethanol"]
    result = jt.fit(inhaler, data, free, weights={"viscosity": 4})

    def residuals(values):
        system = inhaler.with_parameters(dict(zip(result.parameters, values, strict=True)))
        return np.r_[pressures(system) / P - 1, 2 * (jt.viscosity(system, X, T) / eta - 1)]

    peer = least_squares(
        residuals, [2400, -130, 0], "3-point", x_scale="jac", xtol=1e-14, ftol=1e-14
    )
    # The sandwich estimate, with a variance for each set.
    inverse = np.linalg.pinv(peer.jac)
    spare = 10 - np.diag(peer.jac @ inverse).reshape(2, 10).sum(axis=1)
    variances = np.sum(peer.fun.reshape(2, 10) ** 2, axis=1) / spare
    errors = np.sqrt(inverse**2 @ np.repeat(variances, 10))
    assert result.ok
    assert_allclose(list(result.parameters.values()), peer.x, rtol=1e-4)
    assert_allclose(list(result.uncertainty.values()), errors, rtol=1e-3)


def test_bounds_hold_and_are_reported(inhaler, exact):
    name, start = "activity.energy.HFA134a.ethanol", inhaler.with_parameters({"activity": 0})
    with pytest.warns(jt.ModelWarning, match=f"on the bounds of {name}"):
        result = jt.fit(start, exact, bounds={name: (0, 1000)})
    assert result.ok
    assert_allclose(result.parameters[name], 1000)


def test_stopping_early_is_reported(inhaler, exact):
    with pytest.warns(jt.ModelWarning, match="not converged"):
        result = jt.fit(inhaler.with_parameters({"activity": 0}), exact, max_steps=2, starts=1)
    assert result.status is jt.Status.NOT_CONVERGED


def test_a_parameter_that_the_data_cannot_see(inhaler):
    isotherm = jt.Measurements("excess_gibbs", 4000 * X.prod(axis=1), x=X, T=298.15)
    with pytest.warns(jt.ModelWarning, match="do not determine activity.slope"):
        result = jt.fit(inhaler, isotherm, ["activity.energy", "activity.slope"])
    assert np.isinf(list(result.uncertainty.values())).tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"free": "activty"}, "no parameter that matches 'activty'"),
        ({"free": []}, "free must name parameters"),
        ({"free": "surface_tension"}, "needs bounds above zero"),
        ({"weights": {"viscosity": 1}}, "no data for 'viscosity'"),
        ({"weights": {"bubble_pressure": -1}}, "above zero"),
        ({"bounds": {"activity": (1, 0)}}, r"needs \(low, high\)"),
        ({"priors": {"activity": 0}}, "needs a width above zero"),
        ({"priors": {"activity.slope": 1}}, "activity.slope is not free"),
        ({"weights": "uncertainty"}, "value 1 has no stated uncertainty"),
        ({"residual": "squared"}, "residual is one of"),
        ({"loss": "l1"}, "loss is one of"),
        ({"optimiser": "annealing"}, "optimiser is lm"),
        ({"starts": 0}, "starts must be a whole number"),
        ({"data": jt.Measurements("density", [1e3] * 100_001, x=X[0], T=300)}, "limit is 100,000"),
        ({"data": []}, "data is empty"),
        ({"data": jt.Measurements("bubble_pressure", [5.0] * 10, x=X, T=T)}, "Check their unit"),
        ({"data": jt.Measurements("bubble_pressure", [5e5] * 3, x=X, T=T)}, "values has shape"),
        ({"data": jt.Measurements("bubble_pressure", [np.nan], x=X[0], T=300)}, "value 1 is nan"),
        (
            {"data": jt.Measurements("bubble_pressure", [5e5], x=X[0], T=400)},
            "critical temperature",
        ),
        ({"data": jt.Measurements("bubble_pressure", [5e5], x=X[0])}, "needs a temperature"),
    ],
)
def test_mistakes_are_named(inhaler, exact, arguments, message):
    with pytest.raises(jt.InputError, match=message):
        jt.fit(inhaler, **{"data": exact} | arguments)


def test_a_runaway_is_not_a_fit():
    system = jt.system(["HFA134a", "ethanol"], {"model": "wilson", "missing_pairs": "zero"})
    above_any_liquid = jt.Measurements("bubble_pressure", [6.2e5] * 10, x=X, T=293.15)
    with pytest.warns(jt.ModelWarning, match="ran away"):
        assert not jt.fit(system, above_any_liquid).ok


def test_a_poor_fit_is_reported(inhaler):
    tenfold = jt.Measurements("bubble_pressure", 10 * pressures(inhaler), x=X, T=T)
    with pytest.warns(jt.ModelWarning, match="check their units"):
        jt.fit(inhaler, tenfold, splits="allow")


@pytest.fixture
def noisy(inhaler):
    P = pressures(inhaler) * np.random.default_rng(1).normal(1, 0.02, 10)
    return jt.Measurements("bubble_pressure", P, x=X, T=T, uncertainty=np.linspace(1, 4, 10) * 1e4)


def scipys_minimum(system, residuals, **options):
    names = [name for name in system.parameters if name.startswith("activity.energy")]

    def at(values):
        trial = system.with_parameters(dict(zip(names, values, strict=True)))
        return residuals(pressures(trial), values)

    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
    return least_squares(at, [2400, -130], "3-point", x_scale=1000, **tight, **options)


def values_of(result):
    assert result.ok
    return np.array(list(result.parameters.values()))


@pytest.mark.parametrize(
    ("options", "form"),
    [
        ({"residual": "relative"}, lambda P, data: P / data.values - 1),
        ({"residual": "log"}, lambda P, data: np.log(P / data.values)),
        ({"residual": {"bubble_pressure": "absolute"}}, lambda P, data: (P - data.values) / 1e5),
        ({"weights": "uncertainty"}, lambda P, data: (P - data.values) / data.uncertainty),
    ],
)
def test_each_residual_has_scipys_minimum(inhaler, noisy, options, form):
    peer = scipys_minimum(inhaler, lambda P, _: form(P, noisy))
    assert_allclose(values_of(jt.fit(inhaler, noisy, **options)), peer.x, atol=0.02)


def test_a_prior_is_weighed_against_the_stated_uncertainty(inhaler, noisy):
    def residuals(P, values):
        return np.r_[(P - noisy.values) / noisy.uncertainty, (values - 1000) / 400]

    peer = scipys_minimum(inhaler, residuals)
    result = jt.fit(inhaler, noisy, weights="uncertainty", priors={"activity": (1000, 400)})
    assert_allclose(values_of(result), peer.x, atol=0.02)
    errors = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)))
    assert_allclose(list(result.uncertainty.values()), errors, rtol=1e-3)


@pytest.mark.parametrize("optimiser", ["bfgs", "lbfgs", "adam", optax.lbfgs(memory_size=5)])
@pytest.mark.slow
def test_every_optimiser_finds_scipys_minimum(inhaler, noisy, optimiser):
    peer = scipys_minimum(inhaler, lambda P, _: P / noisy.values - 1)
    result = jt.fit(inhaler, noisy, optimiser=optimiser, starts=1)
    assert result.steps > 2
    errors = np.array(list(result.uncertainty.values()))
    assert np.all(np.abs(values_of(result) - peer.x) < 0.01 * errors)


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_a_robust_loss_discounts_an_outlier(inhaler, loss):
    P = pressures(inhaler) * np.random.default_rng(2).normal(1, 0.002, 10)
    P[6] *= 1.3
    data = jt.Measurements("bubble_pressure", P, x=X, T=T)
    plain, robust = (
        np.abs(
            pressures(jt.fit(inhaler, data, loss=one, splits="allow").system) / pressures(inhaler)
            - 1
        )
        for one in ("squared", loss)
    )
    assert robust.max() < 0.005 < 0.03 < plain.max()


def test_many_starts_leave_a_local_minimum_and_repeat_with_their_seed(inhaler, exact):
    far = inhaler.with_parameters(
        {"activity.energy.HFA134a.ethanol": -2000, "activity.energy.ethanol.HFA134a": 60_000}
    )
    with pytest.warns(jt.ModelWarning):
        assert jt.fit(far, exact, starts=1, max_steps=50).rmsd > 0.01
    bounds = {"activity": (-5000, 10_000)}
    first, again = (jt.fit(far, exact, bounds=bounds, seed=3) for _ in range(2))
    assert_allclose(values_of(first), [2409.9, -132.3], rtol=1e-6)
    assert first.parameters == again.parameters


def test_an_interrupted_fit_keeps_its_best(inhaler, exact, monkeypatch):
    evaluate, losses = Objective.__call__, []

    def until_interrupted(objective, points):
        if len(losses) == 3:
            raise KeyboardInterrupt
        found = evaluate(objective, points)
        losses.append(found[0].loss)
        return found

    monkeypatch.setattr(Objective, "__call__", until_interrupted)
    with pytest.warns(jt.ModelWarning, match="interrupted"):
        result = jt.fit(inhaler.with_parameters({"activity": 0}), exact, starts=1)
    assert (result.ok, result.interrupted) == (False, True)
    assert_allclose(np.sum((pressures(result.system) / exact.values - 1) ** 2), min(losses))
    assert min(losses) < losses[0]
