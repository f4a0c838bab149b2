"""All data here are SYNTHETIC."""

import itertools

import numpy as np
import pytest
from pytest import approx

import jaxthermo as jt
from jaxthermo.fitting.design import best_design
from tests.support.systems import binary, synthetic_nrtl

X, T = binary(np.linspace(0.02, 0.98, 25))[:, None], np.linspace(300, 350, 6)
FREE = ["activity", "activity.slope"]


def pressure(system, x=X, T=T):
    return np.asarray(jt.bubble_pressure(system, x, T).P)


def measure(x, T, rng):
    P = pressure(synthetic_nrtl(), x, T)
    return jt.Measurements("bubble_pressure", P * rng.normal(1, 0.005, P.shape), x=x, T=T)


def first_round(rng):
    return measure(binary(np.linspace(0.3, 0.9, 5))[:, None], np.array([300.0, 310]), rng)


def fit(data):
    return jt.fit(synthetic_nrtl(), data, FREE, starts=1, splits="allow").system


@pytest.fixture(scope="module")
def fitted():
    return fit(first_round(np.random.default_rng(0)))


@pytest.mark.filterwarnings("ignore:The measurements can hardly separate")
@pytest.mark.slow
def test_its_choice_beats_an_even_grid():
    squares = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        first = first_round(rng)
        chosen = jt.suggest(fit(first), 6, "bubble_pressure", x=X, T=T)
        designs = [
            (binary(chosen["x water"].to_numpy()), chosen["T [K]"].to_numpy()),
            (binary(np.array([0.25, 0.5, 0.75]))[:, None], np.array([300.0, 350])),
            (binary(np.array([0.02, 0.5, 0.98]))[:, None], np.array([300.0, 350])),
            (binary(np.array([1, 3, 5]) / 6)[:, None], np.array([312.5, 337.5])),
        ]
        errors = [
            pressure(fit([first, measure(*one, rng)])) / pressure(synthetic_nrtl()) - 1
            for one in designs
        ]
        squares.append(np.mean(np.square(errors), axis=(1, 2)))
    suggested, *grids = 100 * np.sqrt(np.mean(squares, axis=0))
    assert suggested < min(grids)


def test_the_design_is_the_best_of_all():
    rng = np.random.default_rng(0)
    candidates, targets = rng.normal(size=(9, 2, 4)), rng.normal(size=(20, 4))

    def variance(chosen):
        rows = candidates[list(chosen)].reshape(-1, 4)
        return np.trace(targets @ np.linalg.inv(np.eye(4) + rows.T @ rows) @ targets.T)

    best = min(map(variance, itertools.combinations_with_replacement(range(9), 3)))
    assert variance(best_design(candidates, targets, 3)) == approx(best)


def test_it_chooses_the_more_precise_property(fitted):
    properties = ["bubble_pressure", "gamma ethanol"]
    for noise, expected in ((1e-4, "gamma ethanol"), (1.0, "bubble_pressure")):
        chosen = jt.suggest(
            fitted, 2, properties, x=X, T=T, predict="bubble_pressure", noise={"gamma": noise}
        )
        assert set(chosen.property) == {expected}
        assert 0 < chosen["uncertainty left"][1] < chosen["uncertainty left"][0] < 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"properties": "excess_enthalpy"}, "give the noise"),
        ({"properties": "density", "noise": {"density": 0.01}}, "No measurement of density"),
        ({"properties": "bubble_presure"}, "Did you mean"),
        ({"count": 0}, "count must be a whole number"),
        ({"T": None}, "needs a temperature"),
    ],
)
def test_mistakes_are_named(fitted, arguments, message):
    usual = {"system": fitted, "count": 3, "properties": "bubble_pressure", "x": X, "T": T}
    with pytest.raises(jt.InputError, match=message):
        jt.suggest(**usual | arguments)


@pytest.mark.slow
def test_tie_lines_are_suggested_only_where_the_feed_splits():
    system = jt.load("ketoprofen-acetone-water")
    feeds = jt.mole_fractions(system, [[0.1, 0.8, 0.1], [0.25, 0.35, 0.4], [0.3, 0.3, 0.4]])
    with pytest.warns(jt.ModelWarning, match="1 of 3 states are left out"):
        chosen = jt.suggest(system, 2, "tie_line", x=feeds, T=313.0)
    assert not jt.stability(system, chosen.filter(regex="^x ").to_numpy(), 313.0).stable.any()
