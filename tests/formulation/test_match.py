import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import jaxthermo as jt
from jaxthermo.numerics.simplex import simplex_grid
from tests.support.systems import binary

FOUR = {
    "bubble_pressure": lambda *state: jt.bubble_pressure(*state).P,
    "surface_tension": lambda *state: jt.surface_tension(*state).sigma,
    "viscosity": jt.viscosity,
    "density": jt.density,
}
T = 293.15


@pytest.fixture
def low_gwp(inhaler):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "BORROWED|Borrowing")
        yield jt.borrow(inhaler, {"HFA152a": "HFA134a", "HFO1234ze(E)": "HFA134a"})


def properties(system, w, T):
    x = jt.mole_fractions(system, w)
    return {name: np.asarray(function(system, x, T)) for name, function in FOUR.items()}


@pytest.mark.slow
def test_a_composition_and_temperature_are_recovered_from_their_properties(low_gwp):
    w = [0.23, 0.61, 0.16]
    targets = {name: float(value) for name, value in properties(low_gwp, w, 301.7).items()}
    best = jt.match(low_gwp, targets, T=(273, 313)).iloc[0]
    assert_allclose(best.iloc[:4].astype(float), [*w, 301.7], rtol=1e-6)
    assert best["met"] and best["score"] < 1e-5


@pytest.mark.slow
def test_the_nearest_to_todays_product_beats_a_dense_grid(inhaler, low_gwp):
    today = properties(inhaler, [0.9, 0.1], T)

    def score(w):
        found = properties(low_gwp, w, T)
        misses = [np.log(found[name] / today[name]) / 0.01 for name in FOUR]
        return np.sqrt(np.mean(np.square(misses), axis=0))

    like = inhaler, jt.mole_fractions(inhaler, [0.9, 0.1])
    with pytest.warns(jt.ModelWarning, match="cannot all be met|BORROWED"):
        answers = jt.match(low_gwp, list(FOUR), like=like, T=T)
    w = answers.iloc[:, :3].to_numpy()
    assert_allclose(answers["score"], score(w), rtol=1e-9)
    assert answers["score"].is_monotonic_increasing
    assert answers["score"].iloc[0] <= score(simplex_grid(3, 400)).min()
    gaps = 100 * (properties(low_gwp, w, T)["density"] / today["density"] - 1)
    assert_allclose(answers["density gap [%]"], gaps, rtol=1e-9)
    assert answers["caution"].str.contains("BORROWED.*HFA152a").all()


def test_the_lowest_pressure_that_reaches_a_solubility():
    system, goal = jt.load("sauceau-chrastil"), 1e-6

    def excess(P, T):
        return float(jt.solubility(system, "drug", [1, 0], T, P).x[1]) - goal

    lowest = min(
        brentq(excess, 10e6, 50e6, args=(T,), xtol=1e-3) for T in np.linspace(308.15, 318.15, 11)
    )
    found = jt.match(system, {"solubility": (goal, None)}, T="35:45degC", P=(1e7, 5e7), lowest="P")
    assert_allclose(found["P [Pa]"].iloc[0], lowest, rtol=1e-7)


def test_an_answer_never_splits(inhaler):
    cold, x = 250.0, binary(np.linspace(0, 1, 20001))
    is_stable, density = (
        np.asarray(jt.stability(inhaler, x, cold).stable),
        jt.density(inhaler, x, cold),
    )
    target = float(np.quantile(density[~is_stable], 0.4))
    with pytest.warns(jt.ModelWarning, match="cannot all be met"):
        best = jt.match(inhaler, {"density": target}, T=cold, x={"ethanol": (0, 1)}).iloc[0]
    assert jt.stability(inhaler, binary(best["x ethanol"]), cold).stable
    assert abs(best["density [kg/m3]"] - target) <= np.abs(density[is_stable] - target).min()


def test_a_target_out_of_reach_gives_the_nearest(inhaler):
    """Pure HFA134a has 5.717 bar at 20 degC."""
    with pytest.warns(jt.ModelWarning, match=r"nearest has bubble_pressure 5\.717 for 9 bar"):
        best = jt.match(inhaler, {"bubble_pressure": "9 bar"}, T=T).iloc[0]
    assert best["w ethanol"] == 0 and not best["met"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"targets": {"viscosty": 1e-3}}, "viscosity"),
        ({"targets": {"density": "5 bar"}}, "density"),
        ({"targets": {"density": (1200, 900)}}, "order"),
        ({"targets": ["density"]}, "Give each target a value"),
        ({"w": {"ethanol": (0.6, 1), "HFA134a": (0.6, 1)}}, "never 1"),
        ({"T": (20, 40)}, "Celsius"),
        ({"T": 600}, "Nothing was found"),
        ({"P": 1e5}, "depends on P"),
        ({"lowest": "T"}, "one value"),
    ],
)
def test_bad_input(inhaler, change, message):
    with pytest.raises(jt.InputError, match=message):
        jt.match(inhaler, **{"targets": {"density": 1000}, "T": T} | change)
