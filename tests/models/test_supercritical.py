"""The constants are SYNTHETIC, but for those of bundled systems."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from CoolProp.CoolProp import AbstractState, PropsSI, iP, iT
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq

import jaxthermo as jt
from tests.support.fluids import CONSTANTS, PlainFluid, symmetric
from tests.support.peers import R
from tests.support.supercritical import DRUG, correlated

T, P, RHO = 318.15, 2e7, 810.0
M_CO2, M_ETHANOL, M_DRUG = 0.0440095, 0.04606844, DRUG["molar_mass"]
SUBLIMATION = 10 ** (9.0 - 4200 / T) * 1e5


def from_concentration(C, M):
    return C / M_DRUG / (C / M_DRUG + RHO / M)


def ziger_eckert(offset, ethanol=0.0):
    a = [27 / 64 * (R * Tc) ** 2 / Pc for Tc, Pc, _ in map(CONSTANTS.get, ("CO2", "ethanol"))]
    y1, y3 = 1 - ethanol, ethanol
    a_mixed = y1**2 * a[0] + y3**2 * a[1] + 2 * y1 * y3 * np.sqrt(a[0] * a[1]) * (1 - 0.09)
    delta1, delta2 = (
        np.sqrt(a_mixed) * RHO / (y1 * M_CO2 + y3 * M_ETHANOL),
        np.sqrt(85500 / 195.5e-6),
    )
    eps = delta2**2 * 195.5e-6 / (2.3 * R * T)

    def mismatch(y):
        ratio = delta1 / delta2 / (1 - y)
        bracket = eps * ratio * (2 - ratio) - np.log10(1 + delta1**2 / P)
        return np.log10(y * P) - 0.4 * bracket - offset

    return brentq(mismatch, 1e-12, 0.2, xtol=1e-16)


CHRASTIL, LINEAR = {"k": 6, "alpha": -5000, "beta": -22}, {"a": 7, "b": 0.007, "c": -6800}
TEJA, ZIGER = {"A": -11000, "B": 3, "C": 25}, {"eta": 0.4, "kappa": -3000, "nu": 9.5}
CONCENTRATION = RHO**6 * np.exp(-5000 / T - 22)
CASES = {
    "chrastil": (CHRASTIL, from_concentration(CONCENTRATION, M_CO2)),
    "chrastil-cosolvent": (
        CHRASTIL,
        from_concentration(CONCENTRATION, 0.95 * M_CO2 + 0.05 * M_ETHANOL),
    ),
    "kumar-johnston": (LINEAR, np.exp(7 + 0.007 * RHO - 6800 / T)),
    "bartle": (LINEAR, np.exp(7 + 0.007 * (RHO - 700) - 6800 / T) / 200),
    "mendez-santiago-teja": (TEJA, np.exp((-11000 + 3 * RHO) / T + 25) / 200),
    "mendez-santiago-teja-cosolvent": (
        TEJA | {"D": 5000},
        np.exp((-11000 + 3 * RHO + 250) / T + 25) / 200,
    ),
    "ziger-eckert": ({"eta": 0.4, "nu": 0.5}, ziger_eckert(np.log10(SUBLIMATION) + 0.5)),
    "ziger-eckert-sauceau": (ZIGER, ziger_eckert(9.5 - 3000 / T)),
    "ziger-eckert-cosolvent": (ZIGER, ziger_eckert(9.5 - 3000 / T, 0.05)),
}


@pytest.mark.parametrize("model", CASES)
def test_against_the_printed_equations(model, tmp_path):
    constants, expected = CASES[model]
    jt.save(correlated(model, constants), tmp_path / "saved.toml")
    x = [0.95, 0.05, 0] if "cosolvent" in model else [1, 0]
    found = jt.solubility(jt.load(tmp_path / "saved.toml"), "drug", x, T, P, solvent_density=RHO)
    assert found.x[-1] == approx(expected, rel=1e-9)
    assert_allclose(found.x[:-1], np.array(x[:-1]) * (1 - expected), rtol=1e-9)
    assert found.enhancement == approx(expected * P / SUBLIMATION, rel=1e-9)
    if "chrastil" in model:
        assert found.concentration == approx(CONCENTRATION, rel=1e-9)


def test_a_fraction_above_one_is_no_answer():
    system = correlated("kumar-johnston", LINEAR | {"a": 20})
    assert jt.solubility(system, "drug", [1, 0], T, P, solvent_density=RHO).reason == "no_solution"


def test_the_reference_density_against_coolprop():
    rng = np.random.default_rng(0)
    T = np.r_[rng.uniform(217, 1000, 3000), rng.uniform(300, 310, 3000), 308.15]
    P = np.r_[10 ** rng.uniform(3, 8.8, 3000), rng.uniform(6.5e6, 8.5e6, 3000), 1e7]
    system = correlated("kumar-johnston", {"a": -9, "b": 0, "c": 0}, "reference")
    found = jt.solubility(system, "drug", [1, 0], T, P)
    peer = AbstractState("HEOS", "CO2")
    is_fluid = np.array(
        [one > 329 or peer.melting_line(iP, iT, one) > at for one, at in zip(T, P, strict=True)]
    )
    assert found.reason.tolist() == np.where(is_fluid, "ok", "out_of_range").tolist()
    expected = PropsSI("D", "T", T[is_fluid], "P", P[is_fluid], "CO2")
    assert_allclose(np.asarray(found.solvent_density)[is_fluid], expected, rtol=1e-3)
    assert found.solvent_density[-1] == approx(713, abs=0.5)


def test_a_mixed_solvents_density_and_stability():
    fluid = PlainFluid(["CO2", "ethanol"], "vdw2", symmetric(0.09))
    system = correlated("chrastil-cosolvent", CHRASTIL, "peng-robinson")
    found = jt.solubility(system, "drug", [0.95, 0.05, 0], T, [5e6, 2e7])
    volume = fluid.volume(np.array([[0.95, 0.05]]), T, 2e7)[0]
    assert found.solvent_density[1] == approx((0.95 * M_CO2 + 0.05 * M_ETHANOL) / volume, rel=1e-9)
    assert found.stable.tolist() == [False, True]


def test_the_crossover_and_its_gradient():
    """For Kumar-Johnston, b d rho / dT = c / T**2 there."""
    system, fluid = (
        correlated("kumar-johnston", LINEAR, "peng-robinson"),
        PlainFluid(["CO2"], "vdw2", [[0.0]]),
    )

    def expected(c):
        def mismatch(P):
            warm, cool = (M_CO2 / fluid.volume(np.ones((1, 1)), T + h, P)[0] for h in (1e-3, -1e-3))
            return 0.007 * (warm - cool) / 2e-3 - c / T**2

        return brentq(mismatch, 1.05e7, 5e7)

    def crossover(c):
        changed = system.with_parameters({"solubility.c": c})
        found = jt.crossover_pressure(changed, "drug", [1, 0], T, np.array([1e8, 8e6]))
        return jnp.nansum(found.P), found.status

    (value, status), slope = jax.jit(jax.value_and_grad(crossover, has_aux=True))(-6800.0)
    assert status.tolist() == [jt.Status.OK, jt.Status.NO_SOLUTION]
    assert value == approx(expected(-6800), rel=1e-7)
    assert slope == approx((expected(-6799) - expected(-6801)) / 2, rel=1e-4)


def naphthalene_with_ethanol():
    fluid = PlainFluid(["CO2", "ethanol", "naphthalene"], "vdw2", symmetric(0.09, 0.1, 0.02))
    solid = {
        "sublimation_pressure": {"A": 8.722, "B": 3783, "unit": "bar"},
        "solid_volume": 109.01e-6,
    }
    return fluid, fluid.system(naphthalene=solid)


@pytest.mark.parametrize("ethanol", [0.0, 0.04])
@pytest.mark.slow
def test_solubility_by_the_equation_of_state(ethanol):
    (fluid, system), T, P = naphthalene_with_ethanol(), 308.15, 1.5e7
    solvent, sublimation = np.array([1 - ethanol, ethanol, 0]), 1e5 * 10 ** (8.722 - 3783 / T)
    solid = sublimation * np.exp(109.01e-6 * (P - sublimation) / (R * T))

    def saturated(y):
        return (solvent * (1 - y) + [0, 0, y])[None]

    y = brentq(
        lambda y: y * P * np.exp(fluid.ln_phi(saturated(y), T, P)[0, 2]) - solid,
        1e-8,
        0.05,
        xtol=1e-16,
    )
    found = jt.solubility(system, "naphthalene", solvent, T, P)
    assert_allclose(found.x, saturated(y)[0], rtol=1e-9)
    assert found.stable
    assert found.enhancement == approx(y * P / sublimation, rel=1e-9)
    assert found.concentration == approx(
        y * 0.12817052 / fluid.volume(saturated(y), T, P)[0], rel=1e-7
    )

    settled = jt.flash(system, saturated(0.2)[0], T, P, solids="naphthalene")
    assert_allclose(settled.x[0], saturated(y)[0], rtol=1e-8, atol=1e-15)
    assert settled.fraction[-1] == approx((0.2 - y) / (1 - y))


def test_a_melt_under_pressure_is_reported():
    """Naphthalene melts at 80 degC, but under CO2 at about 60."""
    system = jt.load("co2-naphthalene")
    found = jt.solubility(system, "naphthalene", [1, 0], [308.15, 345.0], 1.5e7)
    assert found.stable.tolist() == [True, False]
    assert found.x[1, 1] < 0.1
    with pytest.raises(jt.InputError, match="not a solid at 360 K"):
        jt.solubility(system, "naphthalene", [1, 0], 360.0, 1.5e7)


def test_fedors_takes_arrays_gradients_and_groups_of_ones_own():
    chains = jt.fedors({"CH3": 2, "CH2": np.array([4, 8])})
    assert_allclose(chains.molar_volume, [131.4e-6, 195.8e-6])
    slope = jax.grad(lambda n: jt.fedors({"CH3": 2, "CH2": n}).cohesive_energy)(jnp.array(4.0))
    assert slope == 4940
    own = jt.fedors({"CH3": 2, "X": {"count": 2, "energy": 1000.0, "volume": 1e-5}})
    assert (own.cohesive_energy, own.molar_volume) == approx((11420, 87e-6))
    with pytest.raises(jt.InputError, match="no Fedors group 'SO2'.*your own"):
        jt.fedors({"SO2": 1})
