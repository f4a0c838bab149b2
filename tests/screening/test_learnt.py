"""Screens by the learnt model. Its training had no ketoprofen, carbamazepine or budesonide."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit

import jaxthermo as jt
from jaxthermo.learning.coefficients import load_coefficients
from jaxthermo.learning.descriptors import structure
from jaxthermo.learning.posterior import Observed, Posterior
from jaxthermo.resources import DATA
from jaxthermo.screening.compounds import component_of
from tests.support.drugs import predicted, prior_of
from tests.support.said import said
from tests.support.solvents import blend_of

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*(PREDICTED by the learnt|ESTIMATED)")

SOLVENTS = ["ethanol", "water", "acetone", "ethyl acetate", "toluene", "methanol", "2-propanol"]
SYNTHETIC = {"ethanol": 25, "water": 0.15, "acetone": 15, "ethyl acetate": 10, "methanol": 80}
SOLUBILITY, LOW, HIGH = (f"solubility {end}[g/kg]" for end in ("", "low ", "high "))
DRUG = "carbamazepine"


def table_of(values, title="solubility [g/kg solvent]"):
    return pd.DataFrame({"solvent": list(values), "T [degC]": 25, title: list(values.values())})


def in_pure(solute=DRUG, measured=None):
    table = jt.screen(solute, SOLVENTS, max_solvents=1, measured=measured).to_frame()
    return table.set_index("solvent 1")


@pytest.fixture(scope="module")
def found():
    return jt.screen(DRUG, SOLVENTS, T=[283.15, 298.15], ratios=5, measured=table_of(SYNTHETIC))


def test_a_row_is_the_solubility_of_its_saved_system(found, tmp_path):
    jt.save(found.system(["ethanol", "water"]), tmp_path / "saved.toml")
    system = jt.load(tmp_path / "saved.toml")
    rows = found.to_frame().query("`solvent 1` == 'ethanol' and `solvent 2` == 'water'")
    w = np.column_stack([0 * rows["T [K]"], rows["w solvent 1"], rows["w solvent 2"]])
    x = jt.solubility(system, DRUG, jt.mole_fractions(system, w), rows["T [K]"].to_numpy()).x
    assert len(rows) == 6
    assert_allclose(x[:, 0], rows["solubility x"], rtol=1e-9)


def test_a_solubility_says_that_oiling_out_is_not_ruled_out(found):
    with said() as texts:
        jt.solubility(found.system(["ethanol", "water"]), DRUG, [0, 0.5, 0.5], 298.15)
    assert len(texts) == 1 and texts[0].count("cannot tell whether carbamazepine oils out") == 1


def test_its_parameters_cannot_be_borrowed(found):
    with pytest.raises(jt.InputError, match="cannot be borrowed.*add_components"):
        jt.borrow(found.system("ethanol"), {"methanol": "ethanol"})


def test_the_system_keeps_the_measurements_for_other_solvents(found):
    grown = jt.add_components(found.system("toluene"), ["methanol"]).parameters
    assert grown == pytest.approx(found.system(["toluene", "methanol"]).parameters, rel=1e-6)
    unmeasured = jt.system([DRUG, "toluene", "methanol"], "learnt").parameters
    assert abs(grown["activity.affinity.methanol"] - unmeasured["activity.affinity.methanol"]) > 0.1


def test_the_numpy_form_that_is_validated_gives_the_screens_answers():
    drug = {"name": "X-1", "smiles": component_of(DRUG).smiles, "melting_point": 463.0}
    measured = table_of({"water": 1e-5}, "solubility x")
    rows = jt.screen(drug, ["ethanol", "water"], T=[283, 313], ratios=5, measured=measured)
    rows = rows.to_frame().dropna(subset="solvent 2")
    solvents = [structure("CCO"), structure("O")]
    prior = prior_of(load_coefficients(), structure(drug["smiles"]), solvents, 463.0)
    posterior = Posterior(prior, Observed.of([({1: 1.0}, 298.15, logit(1e-5))]))
    moles = rows[["w solvent 1", "w solvent 2"]].to_numpy() / [46.069, 18.015]
    blends = [dict(enumerate(one / one.sum())) for one in moles]

    def at(factor):
        ratios = logit(rows["solubility x"]) + factor * np.log(rows[HIGH] / rows[SOLUBILITY])
        asked = Observed.of(list(zip(blends, rows["T [K]"], ratios, strict=True)))
        return predicted(posterior, asked)

    assert_allclose(10 ** at(0)[0], rows["solubility x"], rtol=1e-3)
    assert at(0.99)[1].all() and not at(1.01)[1].any()


def test_measurements_are_given_back_and_narrow_the_limits():
    before, after = in_pure(), in_pure(measured=table_of(SYNTHETIC))
    assert_allclose(after[SOLUBILITY][list(SYNTHETIC)], list(SYNTHETIC.values()), rtol=0.1)
    width, was = (np.log(one[HIGH] / one[LOW]) for one in (after, before))
    assert (width < was).all()
    assert width["ethanol"] < width["2-propanol"] < width["toluene"]


def test_a_solute_without_a_structure():
    drug = {"name": "X-1", "molar_mass": "236 g/mol"}
    table = in_pure(drug, table_of(SYNTHETIC))
    assert_allclose(table[SOLUBILITY][list(SYNTHETIC)], list(SYNTHETIC.values()), rtol=0.1)
    with pytest.warns(jt.ModelWarning, match="about five"):
        in_pure(drug, table_of(SYNTHETIC).head(2))
    with pytest.raises(jt.InputError, match="smiles.*five measured"):
        in_pure(drug)


def test_a_series_of_temperatures_sets_the_cooling_yield():
    series = table_of({"ethanol": 0}).iloc[[0, 0, 0]].assign(**{"T [degC]": [5, 25, 40]})
    series["solubility [g/kg solvent]"] = [40, 60, 80]
    cooled = jt.screen(DRUG, ["ethanol"], T="5,40degC", rank="cooling_yield", measured=series)
    row = cooled.ranking.iloc[0]
    assert_allclose(row["cooling_yield"], 1 - 40 / 80, atol=0.05)
    assert 0.2 < row["cooling_yield low"] < 0.5 < row["cooling_yield high"] < 0.7


def test_the_notes_say_which_melting_data_are_estimates():
    def note(**keys):
        drug = {"name": "X-1", "smiles": component_of(DRUG).smiles, **keys}
        return jt.screen(drug, ["ethanol"]).notes[2]

    assert note().count("ESTIMATED") == 2
    assert "463 K (given)" in note(melting_point=463) and "Walden" in note(melting_point=463)
    assert "ESTIMATED" not in note(melting_point=463, fusion_enthalpy=26e3)


def test_the_suggested_solvents_are_new_and_serve_the_ranking(found):
    assert set(found.to_measure(5)["solvent"]) == {"toluene", "2-propanol"}
    added = jt.screen(DRUG, SOLVENTS, rank="antisolvent_yield", including="water", max_volume=1)
    suggested = added.to_measure()
    assert "water" in set(suggested["solvent"])
    assert suggested["limits then [factor]"].is_monotonic_decreasing


def ketoprofen_oils_out(is_measured):
    """Where, in % acetone at 20 degC, given some of Espitalier et al.'s solubilities."""
    rows = pd.read_csv(DATA / "measurements/espitalier1995-solubility.csv", comment="#")
    rows = rows[is_measured(rows["solvent w acetone"])]
    pure = {0: "water", 1: "acetone"}
    names = [pure.get(w, f"acetone {100 * w:g} wt% + water") for w in rows["solvent w acetone"]]
    measured = rows.assign(solvent=names).rename(columns={"w ketoprofen": "solubility w"})
    measured = measured[["solvent", "T [degC]", "solubility w"]] if names else None
    drug = {"name": "ketoprofen", "melting_point": 367.36, "fusion_enthalpy": 28226}
    found = jt.screen(drug, ["acetone", "water"], T="20degC", ratios=51, measured=measured)
    table = found.to_frame()
    assert table["oils_out"].dropna().all() and any("cannot tell" in one for one in found.notes)
    return 100 * table["w solvent 1"][table["oils_out"].notna()]


@pytest.mark.slow
def test_oiling_out_is_never_denied_and_is_seen_with_measurements():
    """They found two liquids from 40 to 65 % acetone, and one at 16 % and at 75.5 %."""
    ketoprofen_oils_out(lambda w: w < 0)
    assert 50 in set(ketoprofen_oils_out(lambda w: w.isin([0, 1])).round())
    oiled = ketoprofen_oils_out(lambda w: w >= 0)
    assert 10 < oiled.min() < 40 and 65 < oiled.max() < 75.5


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_an_outlier_is_named_and_leaves_the_ranking_as_without_it(factor):
    others = {name: value for name, value in SYNTHETIC.items() if name != "acetone"}
    with pytest.warns(jt.ModelWarning, match="row 2 contradicts the other measurements"):
        table = in_pure(measured=table_of(SYNTHETIC | {"acetone": 15 * factor}))
    assert_allclose(table[SOLUBILITY], in_pure(measured=table_of(others))[SOLUBILITY], 1e-6)


def test_a_wrong_unit_is_named():
    with pytest.warns(jt.ModelWarning, match="times lower than expected.*unit in the header"):
        in_pure(measured=table_of(SYNTHETIC, "solubility [mg/kg solvent]"))


@pytest.mark.parametrize(
    ("solute", "solvent", "reason"),
    [
        ("diclofenac sodium", "ethanol", "a salt"),
        ({"name": "X-1", "smiles": "NCC(=O)NCC(=O)NC(C)C(=O)NCC(=O)O"}, "water", "peptide bonds"),
        ({"name": "X-1", "smiles": "CCCCCCCCc1ccccc1"}, "ethanol", "may be a liquid"),
        ("budesonide", "HFA134a", "HFA134a (it is a gas)"),
        ("budesonide", "trifluoroethanol", "it contains F"),
        ("budesonide", "ibuprofen", "ibuprofen (it is a solid)"),
    ],
)
def test_what_is_unlike_the_training_warns(solute, solvent, reason):
    with said() as texts:
        assert len(jt.screen(solute, [solvent]).to_frame()) == 1
    assert sum(reason in text for text in texts) == 1


def test_a_solvent_without_groups_is_screened_pure_and_not_in_blends():
    found = jt.screen(DRUG, ["ethanol", "formamide"])
    assert set(found.ranking["solvent 1"]) == {"ethanol", "formamide"}
    assert found.not_evaluated["solvents"].tolist() == ["ethanol + formamide"]
    assert found.system("formamide").components == (DRUG, "formamide")


def test_the_usual_solvents_all_have_an_answer_and_no_warning():
    table = jt.screen("budesonide", ratios=3).to_frame()
    assert len(table) == 51 * 52 // 2 and (table["status"] == "ok").all()
    assert (table[LOW] < table[SOLUBILITY]).all() and (table[SOLUBILITY] < table[HIGH]).all()


@pytest.mark.slow
def test_triples_are_those_of_their_system():
    found = jt.screen(DRUG, SOLVENTS[:3], ratios=5, max_solvents=3)
    row = found.to_frame().iloc[-1]
    system, w = found.system(row), [0, *blend_of(row)[1]]
    x = jt.solubility(system, DRUG, jt.mole_fractions(system, w), 298.15).x
    assert len(x) == 4
    assert_allclose(x[0], row["solubility x"], rtol=1e-9)


@pytest.mark.slow
def test_the_system_can_be_fitted_further(found, tmp_path):
    system, x = found.system(["ethanol", "water"]), np.array([0.0, 0.2, 0.4, 0.6, 0.8, 1.0])
    name = "activity.blend.ethanol.water"
    truth = system.with_parameters({name: system.parameters[name] + 2})
    values = jt.solubility(truth, DRUG, np.column_stack([0 * x, x, 1 - x]), 298.15).x[:, 0]
    data = pd.DataFrame({"T [K]": 298.15, "solvent x ethanol": x, f"solubility x {DRUG}": values})
    jt.save(jt.fit(system, data).system, tmp_path / "fitted.toml")
    assert_allclose(
        jt.load(tmp_path / "fitted.toml").parameters[name], truth.parameters[name], 1e-5
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"solute": {"name": "X-1", "smiles": "c1ccccc"}}, "not valid SMILES"),
        ({"solute": {"name": "X-1", "smiles": "NCCc1ccccc1.Cl"}}, "a salt, an ion or a mixture"),
        ({"measured": table_of(SYNTHETIC, "solubility x")}, "as a fraction below one"),
        ({"measured": table_of(SYNTHETIC).assign(**{"T [degC]": 298})}, "molten.*unit of T"),
        ({"solute": {"name": "X-1", "smiles": "OC(=O)c1ccccc1"}, "T": 450}, "estimated at"),
        ({"coefficients": "none.npz"}, "no file of coefficients"),
        ({"activity": "learned"}, "learnt"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(jt.InputError, match=message):
        jt.screen(**{"solute": DRUG, "solvents": SOLVENTS} | change)
