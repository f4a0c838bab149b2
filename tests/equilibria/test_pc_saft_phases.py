"""PC-SAFT through the solvers, against feos. `python -m benchmarks` has the wider campaigns."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import jaxthermo as jt
from tests.support import saft
from tests.support.fluids import two
from tests.support.peers import R
from tests.support.saft import FeosFluid, bundled, record

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:SECOND-HAND")]

# With ethanol at 293.15 K, by feos 0.11: Pa at x = 0.5, and bar at 10 and 50 % w/w.
PRESSURES = {
    "HFA134a": (494697, 5.49, 4.06),
    "HFA152a": (431655, 4.98, 4.00),
    "HFA227ea": (334458, 3.65, 2.04),
    "HFO1234ze(E)": (393415, 4.13, 3.37),
}
MELTING = {"melting_point": 429.47, "fusion_enthalpy": 31500.0, "fusion_heat_capacity": 87.44}


def propellant(name):
    """With the terms of HFA134a, to share its programs."""
    system = jt.system([name, "ethanol"], eos="pc-saft")
    k = system.parameters[f"eos.k.{name}.ethanol"]
    fluid = FeosFluid([bundled(name), bundled("ethanol")], {(0, 1): {"k": k}})
    return fluid, saft.widened(system, like=jt.load("hfa134a-ethanol-pc-saft"))


@pytest.mark.parametrize("name", PRESSURES)
def test_the_propellants_pressures(name):
    (fluid, system), (middle, *by_mass) = propellant(name), PRESSURES[name]
    x = np.vstack([[0.5, 0.5], jt.mole_fractions(system, two([0.9, 0.5]))])
    P = jt.bubble_pressure(system, x, 293.15).P
    assert P[0] == pytest.approx(middle, abs=0.5)
    assert_allclose(P[1:] / 1e5, by_mass, atol=0.005)
    misses = saft.bubble_misses(
        fluid, system, two([0.0, 0.2, 0.9, 1.0]), [300.0, 350.0, 260.0, 300.0]
    )
    assert len(misses) >= 2
    assert max(misses) < 1e-6


def test_flashes():
    (fluid, system), rng = propellant("HFA227ea"), np.random.default_rng(0)
    z, T, P = two(rng.uniform(size=40)), rng.uniform(260, 340, 40), rng.uniform(5e4, 4e5, 40)
    misses = saft.flash_misses(fluid, system, z, T, P)
    found = jt.flash(system, z, T, P)
    assert len(misses) == np.sum(np.count_nonzero(found.fraction, axis=1) == 2) > 10
    assert max(misses) < 1e-6
    assert jt.flash(system, z[0], 300.0, 5e10).reason == "overpacked"


def test_a_new_propellant_is_fitted_from_a_poor_start():
    T, start = np.linspace(240, 340, 6), {"m": 2.0, "sigma": 3.5, "epsilon_k": 250.0}
    system = jt.system([{"name": "HFO1234yf", "pc_saft": start}], eos="pc-saft")
    data = [
        jt.Measurements(name, PropsSI(key, "T", T, "Q", 0, "R1234yf"), x=[1.0], T=T)
        for name, key in (("vapor_pressure", "P"), ("density", "D"))
    ]
    result = jt.fit(system, data, starts=4)
    published = [bundled("HFO1234yf")[key] for key in start]
    assert result.ok
    assert_allclose(list(result.parameters.values()), published, rtol=0.05)
    assert all(errors.mean < 1 for errors in result.errors.values())


@pytest.fixture(scope="module")
def dispersion():
    """The bundled naproxen + PVPVA64 + water, and the same numbers in feos."""
    system, keys = (
        jt.load("naproxen-pvpva64-water"),
        ("m", "sigma", "epsilon_k", "epsilon_k_ab", "kappa_ab"),
    )
    values, names = system.parameters, system.components
    records = [
        record(
            name,
            donors=sites,
            acceptors=sites,
            **{key: values[f"eos.{key}.{name}"] for key in keys},
        )
        for name, sites in zip(names, (2, 653, 1), strict=True)
    ]
    pairs = {
        (i, j): {"k": values[f"eos.k.{names[i]}.{names[j]}"]} for i, j in ((0, 1), (0, 2), (1, 2))
    }
    return system, FeosFluid(records, pairs)


def saturated(fluid, solvent, T, limits):
    """The drug's mole fraction, from feos's fugacities and the melting data."""
    Tm, heat, capacity = MELTING.values()
    ln_solid = heat / R * (1 / Tm - 1 / T) + capacity / R * (Tm / T - 1 - np.log(Tm / T))
    ln_solid += fluid.ln_phi([[1.0, 0.0, 0.0]], T, 101325.0, "liquid")[0, 0]

    def excess(x):
        liquid = np.array([x, 0, 0]) + (1 - x) * np.array(solvent)
        return np.log(x) + fluid.ln_phi([liquid], T, 101325.0, "liquid")[0, 0] - ln_solid

    return brentq(excess, *limits, xtol=1e-18)


def test_a_drugs_solubility_in_a_polymer_and_in_water(dispersion):
    system, fluid = dispersion
    found = jt.solubility(system, "naproxen", [[0, 1, 0], [0, 0, 1]], [380.0, 298.15], 101325.0)
    expected = (
        saturated(fluid, [0, 1, 0], 380.0, (0.5, 0.9999)),
        saturated(fluid, [0, 0, 1], 298.15, (1e-9, 1e-5)),
    )
    assert_allclose(
        found.x[:, 0] / found.x[:, 1:].sum(axis=1), [x / (1 - x) for x in expected], rtol=1e-7
    )
    assert found.stable.all()
    with pytest.warns(jt.ModelWarning, match="as dense as its melt.*naproxen"):
        jt.solubility(system, "naproxen", [0, 0, 1], 298.15, 2e7)


def test_the_second_hand_set_lies_a_little_below_the_measurements(dispersion, public_data):
    rows = public_data("drug_solubility_polymers.csv").query(
        "drug == 'NPX' and polymer == 'PVPVAc64'"
    )
    found = jt.solubility(dispersion[0], "naproxen", [0, 1, 0], rows.T_K, 1e5)
    below = rows.w_drug - np.asarray(jt.mass_fractions(dispersion[0], found.x))[:, 0]
    assert (len(below), round(below.min(), 2), round(below.max(), 2)) == (6, 0.03, 0.06)


def test_a_polymers_trace_in_the_other_phase_does_no_harm(dispersion):
    """Wet, the dispersion splits; and warm, it loses a vapour. No crystal is in this feed."""
    system, fluid = dispersion
    z, T = jt.mole_fractions(system, [[0.5, 0.01, 0.49], [0.0, 0.7, 0.3]]), np.array([440.0, 400.0])
    P = np.array([2e6, 1e5])
    found = jt.flash(system, z, T, P, solids="naproxen")
    assert np.count_nonzero(found.fraction, axis=1).tolist() == [2, 2]
    assert_allclose(np.einsum("sk,ski->si", found.fraction, found.x), z, rtol=1e-10)
    for state in (0, 1):
        phases = np.asarray(found.x[state])[np.asarray(found.fraction[state]) > 0]
        assert phases[:, 1].min() < 1e-100
        ln_fugacity = np.log(phases[:, 2]) + fluid.ln_phi(phases, T[state], P[state])[:, 2]
        assert np.ptp(ln_fugacity) < 1e-8

    traces = jt.flash(
        system, [[1e-7, trace, 1 - 1e-7] for trace in (0.0, 1e-200)], 298.15, 1e5, "naproxen"
    )
    assert traces.ok.all()
    assert_allclose(traces.x[1, 0], [1e-7, 1e-200, 1 - 1e-7], rtol=1e-9)


def test_a_diagram_has_the_solubility_line_and_the_amorphous_split(dispersion):
    system, k = dispersion[0], 0.02  # SYNTHETIC; the bundled pair does not split
    fluid = FeosFluid(dispersion[1].records, {(0, 1): {"k": k}})
    diagram = jt.binary_diagram(
        system.with_parameters({"eos.k.naproxen.PVPVA64": k}), P=101325.0, solids="naproxen",
        basis="mass", components=["naproxen", "PVPVA64"], limits=(380, 400),
    )  # fmt: skip

    def in_moles(w):
        return np.asarray(jt.mole_fractions(system, [w, 1 - w, 0.0]))

    ((w, T), _), *_ = diagram.regions[0].tie_lines
    x = saturated(fluid, [0, 1, 0], T, (0.01, 1.001 * in_moles(w)[0]))
    assert in_moles(w)[1] == pytest.approx(1 - x, rel=1e-6)
    ends = np.array([in_moles(w) for w, _ in diagram.amorphous[0].tie_lines[0]])
    assert np.ptp(np.log(ends[:, 0]) + fluid.ln_phi(ends, T, 101325.0)[:, 0]) < 1e-7
    assert np.ptp(diagram.amorphous[0].tie_lines[0, :, 0]) > 0.1
    assert "Amorphous split" in jt.plot(diagram).axes[0].get_legend_handles_labels()[1]
    assert set(diagram.to_frame()["left phase"]) == {"liquid", "amorphous"}
