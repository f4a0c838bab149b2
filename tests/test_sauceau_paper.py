"""Sauceau et al. (2002), and the density-based models on public measurements."""

import numpy as np
import pytest
from pytest import approx

import jaxthermo as jt

MOLAR_MASSES = {"benzenesulfonamide": 0.15719, "capecitabine": 0.35935, "docetaxel": 0.80788}


def at_25_megapascals(name, cosolvent=0.0):
    x = [1 - cosolvent, cosolvent, 0] if cosolvent else [1, 0]
    return float(jt.solubility(jt.load(f"sauceau-{name}"), "drug", x, 318.15, 25e6).x[-1])


def test_table_1_gives_the_solubility_that_the_paper_quotes():
    assert at_25_megapascals("chrastil") == approx(1.10e-6, abs=0.005e-6)
    for name in ("chrastil-318k", "ziger-eckert", "ziger-eckert-318k"):
        assert 0.5e-6 < at_25_megapascals(name) < 2e-6


def test_the_two_models_agree_at_308_kelvin():
    chrastil, ziger = (
        jt.solubility(jt.load(f"sauceau-{name}-308k"), "drug", [1, 0], 308.15, 2e7).x[1]
        for name in ("chrastil", "ziger-eckert")
    )
    assert 0.5 < chrastil / ziger < 2


def test_cosolvents_raise_it_about_tenfold_or_more():
    assert (
        5 < at_25_megapascals("ziger-eckert-ethanol", 0.05) / at_25_megapascals("ziger-eckert") < 20
    )
    with pytest.warns(jt.ModelWarning, match="CO2 \\+ DMSO are PLACEHOLDERS"):
        for name in ("chrastil", "ziger-eckert"):
            assert 5 < at_25_megapascals(f"{name}-dmso", 0.02) / at_25_megapascals(name) < 50


def test_the_ethanol_row_of_table_2_is_misprinted():
    with pytest.warns(jt.ModelWarning, match="PLACEHOLDERS"):
        row = {"solubility.k": 7.18, "solubility.alpha": -28920.0, "solubility.beta": -39.53}
        system = jt.load("sauceau-chrastil-dmso").with_parameters(row)
        assert jt.solubility(system, "drug", [0.98, 0.02, 0], 318.15, 25e6).x[2] < 1e-38


def test_peng_robinson_underrates_the_density():
    system = jt.load("sauceau-chrastil")
    assert jt.solubility(system, "drug", [1, 0], 308.15, 1e7).solvent_density == approx(
        653, abs=0.5
    )


def test_fedors_for_ibuprofen():
    found = jt.fedors({"CH3": 3, "CH2": 1, "CH": 2, "phenylene": 1, "COOH": 1})
    assert found.cohesive_energy == approx(85500, abs=5)
    assert found.molar_volume == approx(195.5e-6)
    assert found.solubility_parameter == approx(20910, abs=5)


def chrastil(solute):
    drug = {"name": solute, "catalog": False, "molar_mass": MOLAR_MASSES[solute]}
    return jt.system(
        ["CO2", drug], solubility={"model": "chrastil", "solute": solute, "density": "reference"}
    )


def measured(rows, **more):
    T, P = rows.T_K.to_numpy(), 1000 * rows.P_kPa.to_numpy()
    return jt.Measurements("solubility", rows.y_solute.to_numpy(), T=T, P=P, **more)


def mean_error(result):
    return 100 * np.abs(result.residuals["solubility"]).mean()


@pytest.mark.parametrize(
    ("solute", "error"), [("benzenesulfonamide", 12.6), ("capecitabine", 11.4), ("docetaxel", 8.1)]
)
def test_chrastil_on_public_measurements(public_data, solute, error):
    rows = public_data("scco2_solubility_thermoml.csv").query(
        "solute == @solute and cosolvent.isna()"
    )
    result = jt.fit(chrastil(solute), measured(rows))
    assert result.ok
    assert mean_error(result) == approx(error, abs=0.05)


def test_one_isotherm_cannot_separate_alpha_from_beta():
    P = np.linspace(1e7, 3e7, 15)
    SYNTHETIC = jt.Measurements("solubility", 1e-4 * (P / 2e7) ** 1.5, T=318.15, P=P)
    with pytest.warns(jt.ModelWarning, match="cannot separate solubility.alpha, solubility.beta"):
        result = jt.fit(chrastil("benzenesulfonamide"), SYNTHETIC)
    assert np.isfinite(result.uncertainty["solubility.k"])


@pytest.mark.slow
def test_benzenesulfonamide_with_ethanol(public_data):
    """The bundled constants against a linear least-squares fit."""
    rows = public_data("scco2_solubility_thermoml.csv")
    rows = rows.query(
        "solute == 'benzenesulfonamide' and (cosolvent.isna() or cosolvent == 'ethanol')"
    )
    share = rows.x_cosolvent_solute_free.to_numpy()
    data = measured(rows, x=np.c_[1 - share, share, 0 * share])
    system = jt.load("co2-ethanol-benzenesulfonamide")
    found = jt.solubility(system, "benzenesulfonamide", data.x, data.T, data.P)
    terms = np.c_[1 + 0 * share, found.solvent_density, data.T, share] / data.T[:, None]
    expected = np.linalg.lstsq(terms, np.log(data.values * data.P / 1e5))[0]
    assert [system.parameters[f"solubility.{key}"] for key in "ABCD"] == approx(expected, rel=1e-4)
    assert round(100 * np.abs(found.x[:, 2] / data.values - 1).mean(), 1) <= 6.2


@pytest.mark.slow
def test_naphthalene_by_the_equation_of_state(public_data):
    rows, system = public_data("scco2_naphthalene_mchugh1980.csv"), jt.load("co2-naphthalene")
    T, P = rows.T_C.to_numpy() + 273.15, 101325 * rows.P_atm.to_numpy()
    start = system.with_parameters({"eos.k": 0.103, "eos.l": 0.0})
    result = jt.fit(start, jt.Measurements("solubility", rows.y_naphthalene.to_numpy(), T=T, P=P))
    assert result.ok
    assert round(mean_error(result), 1) <= 6.1
    assert result.parameters == approx(
        {key: system.parameters[key] for key in result.parameters}, abs=1e-5
    )
