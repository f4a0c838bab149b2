"""Training on SYNTHETIC solubilities, which follow a known rule."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from rdkit import Chem
from rdkit.Chem.Crippen import MolLogP

import jaxthermo as jt
from jaxthermo.training.folder import read_folder

SOLVENTS = {
    "water": "O", "methanol": "CO", "ethanol": "CCO", "1-butanol": "CCCCO", "acetone": "CC(C)=O",
    "ethyl acetate": "CCOC(C)=O", "toluene": "Cc1ccccc1", "heptane": "CCCCCCC",
}  # fmt: skip
SIDES = ["C", "CCC", "CCCCC", "O", "OC", "Cl", "N", "C(=O)O", "C(N)=O"]
SOLUTES = [f"c1cc({one})ccc1{other}" for one, other in itertools.combinations(SIDES, 2)]
HEADER = "solute_smiles,solvent_smiles,T_K,log10_x\n"
BLENDS = "solute_smiles,solvent_1_smiles,solvent_2_smiles,T_K,x_solute"


def log10_x(solute, solvent, T):
    """Like dissolves like."""
    gap = MolLogP(Chem.MolFromSmiles(solute)) - MolLogP(Chem.MolFromSmiles(solvent))
    return -2 - 0.15 * gap**2 - 1200 * (1 / T - 1 / 298.15)


@pytest.mark.slow
def test_a_model_of_ones_own_predicts_an_unseen_solute(command):
    states = itertools.product(SOLUTES, SOLVENTS.values(), (283.15, 298.15, 313.15))
    rows = [(*state, log10_x(*state)) for state in states]
    pd.DataFrame(rows, columns=HEADER.strip().split(",")).to_csv("pure_solvents.csv", index=False)
    outcome = command("train . -o own.npz --credit SYNTHETIC")
    assert outcome.code == 0 and outcome.err.count("part of the bundled model is kept") == 2

    unseen = {"name": "X-1", "smiles": "c1cc(CCCC)ccc1O", "melting_point": 400}
    found = jt.screen(unseen, list(SOLVENTS), T=[290, 310], max_solvents=1, coefficients="own.npz")
    table = found.to_frame()
    states = zip(table["solvent 1"].map(SOLVENTS), table["T [K]"], strict=True)
    truth = [log10_x(unseen["smiles"], *state) for state in states]
    assert_allclose(np.log10(table["solubility x"]), truth, atol=0.15)

    jt.save(system := found.system("water"), "saved.toml")
    Path("own.npz").unlink()
    assert jt.load("saved.toml").parameters == system.parameters


def test_blends_by_mass_and_by_mole(tmp_path):
    (tmp_path / "pure_solvents.csv").write_text(f"{HEADER}Oc1ccccc1,O,298,-2\n")
    rows = "Oc1ccccc1,CCO,O,298,0.1,0.5,\nOc1ccccc1,CCO,O,298,0.1,,0.5\n"
    (tmp_path / "blends.csv").write_text(f"{BLENDS},w_1,x_1\n{rows}")
    assert_allclose(read_folder(tmp_path).blends.x_1, [18.015 / (18.015 + 46.069), 0.5], 1e-4)


def test_a_row_without_a_structure_is_named(tmp_path):
    (tmp_path / "pure_solvents.csv").write_text(f"{HEADER}Oc1ccccc1,O,298,-2\nphenol,O,298,-2\n")
    with pytest.warns(jt.ModelWarning, match="no valid SMILES.*line 3"):
        assert len(read_folder(tmp_path).pure) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "has no pure_solvents.csv"),
        (f"{HEADER}Oc1ccccc1,O,25,-2\n", "line 2, column 'T_K': 25 is not between"),
        (f"{HEADER}Oc1ccccc1,O,298,0.01\n", "column 'log10_x'"),
        (f"{HEADER}Oc1ccccc1,O,298,-2\n", "needs 30 solutes"),
        ("solute_smiles,solvent_smiles,T_K\nOc1ccccc1,O,298\n", "log10_x"),
    ],
)
def test_bad_data(command, text, message):
    if text:
        Path("pure_solvents.csv").write_text(text)
    outcome = command("train . -o own.npz")
    assert outcome.code and message in " ".join(outcome.err.split())
    assert not Path("own.npz").exists()
