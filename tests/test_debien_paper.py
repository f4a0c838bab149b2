"""Debien et al.: cloud points of L-lactic acid in CO2 or propane, with ethanol."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxthermo as jt
from tests.support.fluids import PlainFluid, least_distance, two

ACID = np.array([0.01, 0.04, 0.05, 0.066])
MASSES = np.c_[0.9 * (1 - ACID), 0.1 * (1 - ACID), ACID]
T = np.linspace(323.15, 353.15, 13)


def plain(system):
    """The same parameters, in the plain equations."""
    names, values = system.components, system.parameters

    def matrix(prefix, both_ways):
        entries = np.array([[values.get(f"{prefix}.{i}.{j}", 0.0) for j in names] for i in names])
        return entries + entries.T * both_ways

    rule = "vdw2" if f"eos.l.{names[0]}.ethanol" in values else "wong-sandler-1995"
    fluid = PlainFluid(
        names, rule, matrix("eos.k", 1), matrix("eos.l", 1), matrix("activity.energy", 0)
    )
    fluid.alpha = matrix("activity.alpha", 1)
    return fluid


@pytest.mark.parametrize(
    "name", ["debien-propane", "debien-propane-ws", "debien-co2", "debien-co2-ws"]
)
@pytest.mark.slow
def test_cloud_curves_at_the_papers_conditions(name):
    system = jt.load(name)
    z = np.asarray(jt.mole_fractions(system, MASSES))
    with pytest.warns(jt.ModelWarning, match="lactic acid are PLACEHOLDERS"):
        found = jt.cloud_pressure(system, z[:, None], T, 25e6 if "propane" in name else 1e8)
    assert found.ok.all()
    assert set(found.kind[-1]) == {"liquid-liquid"}
    if "propane" in name:
        assert set(found.kind[0]) == {"bubble"}

    fluid = plain(system)
    for feed, column in ((0, 0), (1, 6), (3, 12)):
        P, x = float(found.P[feed, column]), np.array([z[feed], found.x_new[feed, column]])
        assert np.ptp(np.log(x) + fluid.ln_phi(x, T[column], P), axis=0).max() < 1e-9
        assert least_distance(fluid, z[feed], T[column], 1.001 * P) > -1e-12


@pytest.mark.slow
def test_a_vapour_appears_below_the_liquid_liquid_cloud_point():
    system = jt.load("debien-propane-ws").with_parameters({"eos.k.*.lactic acid": 0.0})
    z = jt.mole_fractions(system, MASSES[-1])
    with pytest.warns(jt.ModelWarning, match="PLACEHOLDERS"):
        P = jt.three_phase_pressure(system, z, 333.15).P
        around = jt.flash(system, z, 333.15, P * np.array([1 + 1e-6, 1 - 1e-6]))
    assert (around.fraction > 0).tolist() == [[True, True, False, False], [True, True, False, True]]


@pytest.mark.slow
def test_fitting_synthetic_cloud_pressures_recovers_the_parameters():
    """By the paper's Eq. 10, which sums squared differences in pressure."""
    truth = {"eos.k.propane.lactic acid": -0.03, "eos.k.ethanol.lactic acid": -0.02}
    start = jt.load("debien-propane")
    z = jt.mole_fractions(start, MASSES)[:, None]
    made = jt.cloud_pressure(start.with_parameters(truth), z, T[::4])
    assert set(made.kind.ravel()) == {"bubble", "liquid-liquid"}
    synthetic = jt.Measurements("cloud_pressure", made.P, x=z, T=T[::4], name="SYNTHETIC")
    result = jt.fit(start, synthetic, list(truth), residual="absolute")
    assert result.ok
    assert result.parameters == approx(truth, abs=1e-7)
    # Fitted pairs are no placeholders, so this does not warn.
    assert_allclose(jt.cloud_pressure(result.system, z, T[::4]).P, made.P, rtol=1e-6)


@pytest.mark.parametrize(("name", "error"), [("debien-co2", 6.6), ("debien-co2-ws", 3.0)])
@pytest.mark.filterwarnings("ignore:The parameters of ethanol . lactic acid are PLACEHOLDERS")
@pytest.mark.slow
def test_co2_and_lactic_acid_are_a_minimum_on_their_ten_points(public_data, name, error):
    system, rows = jt.load(name), public_data("vle_lactic_acid_co2_TPx.csv")
    x, key = np.c_[1 - rows.x1, 0 * rows.x1, rows.x1], "eos.k.CO2.lactic acid"

    def ratios(step):
        moved = system.with_parameters({key: system.parameters[key] + step})
        return np.asarray(jt.bubble_pressure(moved, x, rows.T_K).P) / (1e3 * rows.P_kPa.to_numpy())

    assert 100 * np.abs(ratios(0) - 1).mean() == approx(error, abs=0.05)
    assert np.argmin([np.sum(np.log(ratios(step)) ** 2) for step in (-2e-4, 0, 2e-4)]) == 1


def bubble_points(public_data, gas):
    rows = public_data(f"vle_{gas.lower()}_ethanol_TPx.csv")
    rows = rows.query(
        "suspect == 0" if gas == "propane" else "303 <= T_K <= 354 and 0 < x_CO2 <= 0.6"
    )
    assert len(rows) == {"propane": 22, "CO2": 117}[gas]
    x = two(rows[f"x_{gas}"].to_numpy())
    return jt.Measurements(
        "bubble_pressure", 1000 * rows.P_kPa.to_numpy(), x=x, T=rows.T_K.to_numpy()
    )


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("propane-ethanol", 6.6),
        ("co2-ethanol", 4.6),
        ("co2-ethanol-ws", 5.2),
    ],
)
def test_a_bundled_binary_is_a_minimum_on_the_public_data(public_data, name, error):
    """The first two errors were also found by an independent fit."""
    system = jt.load(name)
    data = bubble_points(public_data, system.components[0])

    def ratios(system):
        return np.asarray(jt.bubble_pressure(system, data.x, data.T).P) / data.values

    assert round(100 * np.abs(ratios(system) - 1).mean(), 1) <= error
    least = np.sum(np.log(ratios(system)) ** 2)
    for key, value in system.parameters.items():
        if key.startswith(("eos.k.", "eos.l.", "activity.energy.")):
            for step in np.array([-1, 1]) * (0.002 if key.startswith("eos") else 50):
                assert (
                    np.sum(np.log(ratios(system.with_parameters({key: value + step}))) ** 2) > least
                )


def test_propane_by_wong_sandler_betters_an_independent_fit_without_a_false_split(public_data):
    system, data = jt.load("propane-ethanol-ws"), bubble_points(public_data, "propane")
    errors = jt.bubble_pressure(system, data.x, data.T).P / data.values - 1
    assert 100 * np.abs(errors).mean() < 2.9
    fluid, x = plain(system), two(np.linspace(0.01, 0.99, 99))
    for warm, P in itertools.product((303.15, 353.15), (3.3e6, 2.5e7, 1e8)):
        assert np.all(np.diff(np.log(x[:, 0]) + fluid.ln_phi(x, warm, P)[:, 0]) > 0)


@pytest.mark.slow
def test_fitting_propane_and_ethanol_from_zero(public_data):
    start = jt.load("propane-ethanol").with_parameters({"eos": 0.0})
    data = bubble_points(public_data, "propane")
    with pytest.warns(jt.ModelWarning, match="splits 2 of 22"):
        result = jt.fit(start, data, residual="log")
    assert 100 * np.abs(result.residuals["bubble_pressure"]).mean() == approx(6.6, abs=0.05)

    held = jt.fit(result.system, data, residual="log", splits="forbid", starts=1)
    assert held.ok
    assert (
        jt.stability(held.system, data.x, data.T, 1.1 * np.asarray(data.values))
        .stable[result.splits["bubble_pressure"]]
        .all()
    )
