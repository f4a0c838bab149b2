"""Espitalier et al. (1995)."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import jaxthermo as jt
from jaxthermo.resources import DATA

MEASURED = pd.read_csv(DATA / "measurements/espitalier1995-solubility.csv", comment="#")
TIE_LINES = pd.read_csv(DATA / "measurements/espitalier1995-tie-lines.csv", comment="#")

# Tables 8 to 11: by temperature, |calculated - measured| mass fraction at each acetone ratio.
DEVIATIONS = {
    283.25: {0: 2e-6, 0.023: 1e-6, 0.072: 37e-6, 0.151: 291e-6, 0.219: 1563e-6, 0.727: 0.327,
             0.775: 0.292, 0.811: 0.257, 0.888: 0.147, 0.906: 0.102, 0.960: 0.088, 0.967: 0.055,
             1: 0.001},
    293.35: {0: 13e-6, 0.016: 7e-6, 0.024: 6e-6, 0.072: 73e-6, 0.163: 804e-6, 0.755: 0.303,
             0.786: 0.261, 0.868: 0.136, 0.910: 0.072, 0.941: 0.064, 0.961: 0.036, 1: 0.015},
    303.35: {0: 8e-6, 0.017: 8e-6, 0.026: 14e-6, 0.669: 0.408, 0.730: 0.295, 0.747: 0.268,
             0.796: 0.156, 0.896: 0.046, 0.902: 0.070, 0.934: 0.048, 1: 0.019},
    322.05: {0.852: 0.007, 0.924: 0.002, 0.950: 0.003, 0.967: 0.005, 1: 0.011},
}  # fmt: skip


def masses(W, Ra):
    W, Ra = np.broadcast_arrays(W, Ra)
    return np.stack([W, (1 - W) * Ra, (1 - W) * (1 - Ra)], axis=-1)


def solubility(system, Ra, T):
    result = jt.solubility(system, "ketoprofen", jt.mole_fractions(system, masses(0.0, Ra)), T)
    return np.asarray(jt.mass_fractions(system, result.x))[..., 0]


def split(system, ends, T):
    """By mass, the drug-lean and the drug-rich liquid from equal masses of the two ends."""
    result = jt.flash(system, jt.mole_fractions(system, ends.mean(axis=-2)), T)
    return np.asarray(jt.mass_fractions(system, result.x[..., 1::-1, :]))


def tie_line_rmsd(system, rows=TIE_LINES):
    ends = masses(rows["w ketoprofen"], rows["solvent w acetone"]).reshape(-1, 2, 3)
    found = split(system, ends, rows["T [degC]"].to_numpy()[::2] + 273.15)
    return np.sqrt(np.mean((found - ends) ** 2))


def solubility_errors(system, rows=MEASURED):
    calculated = solubility(system, rows["solvent w acetone"], rows["T [degC]"] + 273.15)
    return np.abs(calculated / rows["w ketoprofen"] - 1)


@pytest.mark.parametrize("T", DEVIATIONS)
def test_tables_8_to_11(sle, T):
    isotherm = MEASURED[np.abs(MEASURED["T [degC]"] + 273.15 - T) < 0.5]
    Ra, printed = np.array(list(DEVIATIONS[T].items())).T
    assert len(isotherm) == len(Ra)
    measured = isotherm.sort_values("solvent w acetone")["w ketoprofen"].to_numpy()
    difference = np.abs(np.abs(solubility(sle, Ra, T) - measured) - printed)
    assert difference[Ra > 0.5].max() < 0.004
    assert difference[Ra < 0.5].max(initial=0) < 4e-6


def test_worked_solubility_and_mean_error(sle):
    assert sle.components == ("ketoprofen", "acetone", "water")
    assert solubility(sle, 0.868, 293.35) == approx(0.3921, abs=5e-5)
    errors = solubility_errors(sle)
    assert (len(errors), 100 * errors.mean()) == (42, approx(22.8, abs=0.05))


def test_table_16_tie_line(lle):
    found = split(lle, masses([0.058, 0.358], [0.399, 0.649]), 293.15)
    assert_allclose(found[:, 0], [0.0635, 0.3452], atol=5e-5)
    assert_allclose(found[:, 1] / (1 - found[:, 0]), [0.3981, 0.6392], atol=5e-5)


def test_table_16_over_seven_tie_lines(lle):
    assert len(TIE_LINES) == 14
    assert tie_line_rmsd(lle) == approx(0.0152, abs=5e-5)


def test_groups_give_the_papers_sizes():
    system = jt.system(["ketoprofen"], "uniquac")
    values = jt.describe(system).set_index("name").value
    assert (values["r"], values["q"]) == approx((9.2979, 6.900))
    with pytest.raises(jt.InputError, match="no parameters for .*C=O"):
        jt.system(["ketoprofen", "water"], "unifac")


@pytest.mark.filterwarnings("ignore:The measurements can hardly separate")
@pytest.mark.parametrize(("T", "printed"), list(zip(DEVIATIONS, (2.9, 1.7, 1.8, 0.7), strict=True)))
def test_tables_12_to_15(sle, T, printed):
    rows = MEASURED[np.abs(MEASURED["T [degC]"] + 273.15 - T) < 0.5]
    rows = rows[rows["solvent w acetone"] > 0.5].assign(**{"T [degC]": T - 273.15})
    result = jt.fit(sle, rows, "ketoprofen+water", splits="allow")
    assert result.ok
    assert 100 * solubility_errors(result.system, rows).mean() < printed + 0.1


@pytest.fixture(scope="module")
def whole():
    return jt.load("ketoprofen-acetone-water")


def test_one_set_for_the_whole_diagram(whole):
    assert solubility_errors(whole).mean() <= 0.07
    assert tie_line_rmsd(whole) <= 0.016
    saturated = jt.mole_fractions(
        whole, masses(MEASURED["w ketoprofen"], MEASURED["solvent w acetone"])
    )
    assert jt.stability(whole, saturated, MEASURED["T [degC]"].to_numpy() + 273.15).stable.all()


def test_the_one_set_has_no_false_split(whole):
    T = np.linspace(283, 323, 21)[:, None, None]
    solvents = masses(0.0, np.linspace(0, 1, 401)[None])
    acetone_rich = masses(np.geomspace(1e-4, 0.4, 60)[:, None], np.linspace(0.72, 1, 57))
    for w in (solvents, acetone_rich):
        assert jt.stability(whole, jt.mole_fractions(whole, w), T).stable.all()


@pytest.mark.slow
def test_the_one_set_gives_the_five_regions(whole):
    diagram = jt.ternary_diagram(whole, 293.15, solids=["ketoprofen"])
    names = sorted(region.name.replace(" ketoprofen", "") for region in diagram.regions)
    assert names == ["liquid", *["liquid + solid"] * 2, "two liquids", "two liquids + solid"]


@pytest.mark.slow
def test_the_documented_command_gives_the_one_set(whole, command):
    page = (Path(__file__).parents[1] / "docs/validation.md").read_text(encoding="utf-8")
    (text,) = re.findall(r"jaxthermo (fit ketoprofen-start.*?\.toml)", page, re.S)
    assert command(text.replace("\\\n", " ")).code == 0
    again = jt.load("ketoprofen-acetone-water.toml")
    assert solubility_errors(again).mean() == approx(solubility_errors(whole).mean(), abs=1e-3)
    assert tie_line_rmsd(again) == approx(tie_line_rmsd(whole), abs=2e-4)
