"""Pairs that nobody typed, against `thermo`'s own models and measurements."""

import numpy as np
import pytest
import thermo
from numpy.testing import assert_allclose
from thermo import unifac
from thermo.interaction_parameters import IPDB

import jaxthermo as jt
from tests.support.said import said, source_of
from tests.support.systems import binary

ETHANOL_WATER = ["64-17-5", "7732-18-5"]
X = binary([0.02, 0.2, 0.5, 0.8, 0.98])


def supplied(names, model, how="predict"):
    return jt.system(names, {"model": model, "missing_pairs": how})


def by_thermo(model, T):
    def table(name, key):
        return IPDB.get_ip_asymmetric_matrix(f"ChemSep {name}", ETHANOL_WATER, key)

    state = {"T": T, "xs": [0.5, 0.5]}
    if model == "nrtl":
        peer = thermo.NRTL(**state, tau_bs=table("NRTL", "bij"), alpha_cs=table("NRTL", "alphaij"))
    elif model == "wilson":
        peer = thermo.Wilson(
            **state, lambda_as=table("Wilson", "aij"), lambda_bs=table("Wilson", "bij")
        )
    else:
        peer = thermo.UNIQUAC(
            **state, rs=[2.11, 0.92], qs=[1.97, 1.4], tau_bs=table("UNIQUAC", "bij")
        )
    return np.log([peer.to_T_xs(T, x).gammas() for x in X.tolist()])


def by_unifac_2(groups, T):
    peer = unifac.UNIFAC.from_subgroups(T, [0.5, 0.5], groups, unifac.UFSG, unifac.UF2IP, version=0)
    return np.log([peer.to_T_xs(T, x).gammas() for x in X.tolist()])


@pytest.mark.parametrize("model", ["nrtl", "wilson", "uniquac"])
def test_a_published_pair_keeps_its_meaning_in_either_order(model):
    ethanol = {"name": "ethanol", "r": 2.11, "q": 1.97}
    forward, back = (
        supplied(names, model, "published") for names in ([ethanol, "water"], ["water", ethanol])
    )
    for T in (298.15, 360.0):
        assert_allclose(jt.ln_gamma(forward, X, T), by_thermo(model, T), atol=1e-10)
        assert_allclose(jt.ln_gamma(back, X[:, ::-1], T)[:, ::-1], by_thermo(model, T), atol=1e-10)
    assert source_of(forward, "activity.energy.ethanol.water").startswith("ChemSep")


def test_uniquac_energies_are_refitted_for_other_sizes():
    """Taken as they are, with ethanol's q of 2.59 for 1.97, they miss ln gamma by 0.4."""
    system = supplied(["ethanol", "water"], "uniquac", "published")
    assert_allclose(jt.ln_gamma(system, X, 340.0), by_thermo("uniquac", 340.0), atol=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["nrtl", "wilson", "uniquac"])
def test_published_pairs_meet_measured_boiling_points(model, public_data):
    data = public_data("vle_ethanol_water_TPxy.csv")
    x, T, P = data[["x_ethanol", "T_K", "P_kPa"]].to_numpy().T
    found = jt.bubble_temperature(supplied(["ethanol", "water"], model), binary(1 - x), 1e3 * P)
    assert np.abs(found.T - T).mean() < 0.5


@pytest.mark.parametrize("model", ["nrtl", "wilson", "uniquac"])
def test_a_predicted_pair_imitates_unifac_2_and_says_so(model, tmp_path):
    system = supplied(["ethanol", "glycerol"], model)
    jt.save(system, tmp_path / "saved.toml")
    for one in (system, jt.load(tmp_path / "saved.toml")):
        with pytest.warns(jt.ModelWarning, match=r"PREDICTED.*ethanol \+ glycerol"):
            found = jt.ln_gamma(one, X, 298.15)
        assert_allclose(
            found, by_unifac_2([{1: 1, 2: 1, 14: 1}, {2: 2, 3: 1, 14: 3}], 298.15), atol=0.05
        )


def test_published_alone_does_not_predict():
    with pytest.raises(
        jt.InputError, match=r'no published parameters for ethanol \+ glycerol.*"predict"'
    ):
        supplied(["ethanol", "glycerol"], "nrtl", "published")


def test_a_given_pair_comes_first():
    pair = {"i": "water", "j": "ethanol", "ij": 100.0, "ji": 50.0, "alpha": 0.2}
    activity = {"model": "nrtl", "unit": "J/mol", "pairs": [pair], "missing_pairs": "predict"}
    parameters = jt.system(["ethanol", "water", "methanol"], activity).parameters
    assert parameters["activity.energy.water.ethanol"] == 100
    # ChemSep prints -189.0469 cal/mol.
    assert parameters["activity.energy.methanol.water"] == pytest.approx(-189.0469 * 4.184, 1e-3)


def test_a_published_pair_that_unifac_contradicts_warns():
    """ChemSep's NRTL set has energies of -5097 and 28437 cal/mol."""
    with pytest.warns(jt.ModelWarning, match=r"far from UNIFAC 2.0.*triethylamine \+ water"):
        jt.ln_gamma(supplied(["triethylamine", "water"], "nrtl"), [0.5, 0.5], 298.15)


def test_a_group_pair_that_the_table_lacks_comes_from_its_successor():
    names = ["dimethyl sulfoxide", "pyridine"]
    with pytest.raises(jt.InputError, match="no parameters for DMSO"):
        jt.system(names, "unifac")
    system = supplied(names, "unifac")
    assert system.parameters["activity.a.DMSO.PYRIDINE"] == unifac.UF2IP[35][18]
    with pytest.warns(jt.ModelWarning, match=r"PREDICTED.*the groups DMSO \+ PYRIDINE"):
        jt.ln_gamma(system, [0.5, 0.5], 298.15)


def test_peng_robinson_takes_a_published_k_then_a_predicted_one_then_zero():
    eos = {"model": "peng-robinson", "missing_pairs": "predict"}
    system = jt.system(["toluene", "CO2", "ethyl acetate"], eos=eos)
    assert system.parameters["eos.k.toluene.CO2"] == 0.1056
    assert source_of(system, "eos.k.CO2.ethyl acetate") == "missing, taken as zero"
    with said() as texts:
        ln_phi = jt.ln_phi(system, [[0.5, 0, 0.5], [1, 0, 0], [0, 0, 1]], 298.15, 5e6)
    excess = (ln_phi[0, 0] - ln_phi[1, 0] + ln_phi[0, 2] - ln_phi[2, 2]) / 2
    expected = by_unifac_2([{9: 5, 11: 1}, {1: 1, 2: 1, 21: 1}], 298.15)[2].mean()
    assert excess == pytest.approx(expected, abs=2e-4)
    assert len(texts) == 1 and "toluene + ethyl acetate" in texts[0]


@pytest.mark.slow
def test_a_split_that_rests_on_boiling_points_says_so():
    """Water and THF mix at 25 degC."""
    published = {"model": "nrtl", "missing_pairs": "published"}
    system = jt.system(["water", "THF"], published)
    doubt = r"may split liquids that mix.*water \+ THF"
    with pytest.warns(jt.ModelWarning, match=doubt):
        jt.flash(system, [0.75, 0.25], 298.15)
    boiling = jt.bubble_pressure(system, [0.3, 0.7], 298.15)
    with pytest.warns(jt.ModelWarning, match=doubt):
        assert boiling.stable
    assert jt.stability(jt.system(["water", "ethanol"], published), [0.75, 0.25], 298.15).stable
