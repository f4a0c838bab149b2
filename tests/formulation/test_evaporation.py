import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

import jaxthermo as jt
from tests.support.systems import binary

T, ATMOSPHERE = 293.15, 101325.0
FLUIDS = ("R134a", "ethanol")
MASSES = np.array([PropsSI("M", fluid) for fluid in FLUIDS])


def saturated(key, T, quality=0):
    return np.array([PropsSI(key, "T", T, "Q", quality, fluid) for fluid in FLUIDS])


def test_an_isothermal_path_follows_rayleighs_integral(inhaler):
    start = 0.2
    rows = jt.evaporation_path(inhaler, binary(start), T, steps=5).to_frame()
    x = np.asarray(jt.mole_fractions(inhaler, binary(rows["w ethanol"])))

    def slope(ethanol):
        return 1 / (float(jt.bubble_pressure(inhaler, binary(ethanol), T).y[1]) - ethanol)

    moles = np.exp([quad(slope, start, end)[0] for end in x[:, 1]])
    assert_allclose(1 - rows["evaporated"], moles * (x @ MASSES) / (x[0] @ MASSES), rtol=1e-5)
    assert_allclose(rows["bubble_pressure [Pa]"].iloc[-1], ATMOSPHERE, rtol=1e-7)
    assert_allclose(rows["surface_tension [N/m]"], jt.surface_tension(inhaler, x, T).sigma)
    assert_allclose(rows["viscosity [Pa s]"], jt.viscosity(inhaler, x, T))
    assert_allclose(rows["density [kg/m3]"], jt.density(inhaler, x, T))


def test_a_pure_propellant_cools_to_its_boiling_point_as_in_coolprop(inhaler):
    def per_kelvin(T):
        return saturated("C", T)[0] / (saturated("H", T, 1) - saturated("H", T))[0]

    boiling = PropsSI("T", "P", ATMOSPHERE, "Q", 0, "R134a")
    last = jt.evaporation_path(inhaler, [1, 0], T, adiabatic=True).to_frame().iloc[-1]
    assert_allclose(last["T [K]"], boiling, atol=0.02)
    assert_allclose(last["evaporated"], -np.expm1(quad(per_kelvin, T, boiling)[0]), rtol=2e-3)


def test_an_adiabatic_mixture_keeps_its_enthalpy(inhaler):
    """By differences of the whole liquid's enthalpy, with CoolProp's pure liquids."""

    def excess(n, T):
        return n.sum() * float(jt.excess_enthalpy(inhaler, n / n.sum(), T))

    def rates(_, state):
        n, T, h = state[:2], state[2], 1e-4
        y = np.asarray(jt.bubble_pressure(inhaler, n / n.sum(), T).y)
        latent = y @ (saturated("Hmolar", T, 1) - saturated("Hmolar", T))
        latent -= (excess(n + h * y, T) - excess(n - h * y, T)) / (2 * h)
        capacity = n @ saturated("Cpmolar", T) + (excess(n, T + h) - excess(n, T - h)) / (2 * h)
        return -np.append(y, latent / capacity) / (y @ MASSES)

    x = binary(0.6)
    last = jt.evaporation_path(inhaler, x, T, adiabatic=True, P="2 bar").to_frame().iloc[-1]
    *n, end = solve_ivp(rates, (0, last["evaporated"] * x @ MASSES), [*x, T], rtol=1e-8).y[:, -1]
    assert_allclose(T - last["T [K]"], T - end, rtol=3e-3)
    assert_allclose(last["w ethanol"], n[1] * MASSES[1] / (n @ MASSES), rtol=1e-5)


def test_a_liquid_that_would_split_warns(inhaler):
    with pytest.warns(jt.ModelWarning, match="would split"):
        rows = jt.evaporation_path(inhaler, binary(0.2), T, adiabatic=True).to_frame()
    assert rows["stable"].iloc[0] and not rows["stable"].iloc[-1]


@pytest.mark.parametrize(
    ("x", "T", "message"),
    [([0, 1], T, "does not boil"), ([[1, 0]] * 2, T, "one composition"), ([1, 0], 20, "Celsius")],
)
def test_bad_input(inhaler, x, T, message):
    with pytest.raises(jt.InputError, match=message):
        jt.evaporation_path(inhaler, x, T)
