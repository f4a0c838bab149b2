import io
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from tests.support.solvents import UNIFAC, Peer

DRUG = (
    "screen X-1 --smiles 'CC(C)Cc1ccc(cc1)C(C)C(=O)O' --melting-point 349 --fusion-enthalpy 25500"
)


@pytest.mark.slow
def test_screen_pipes_its_ranking(command):
    solvents = "--solvent ethanol --solvent methanol --solvent acetone --solvent water"
    unifac = f"--activity {UNIFAC}"
    outcome = command(DRUG, solvents, "--ich-class 3 --without acetone --max-solvents 1", unifac)
    ranking = pd.read_csv(io.StringIO(outcome.out))
    assert ranking["solvent 1"].tolist() == ["ethanol", "water"]
    expected = [Peer((name,), 298.15).state([1.0])[0] for name in ("ethanol", "water")]
    assert_allclose(ranking["solubility [g/kg]"], expected, rtol=1e-4)
    assert "PREDICTED" in outcome.err


@pytest.mark.slow
def test_screen_writes_its_files(command):
    outcome = command(
        DRUG,
        "--solvent ethanol --solvent water --solvent triethylamine --activity unifac-dortmund",
        "-o all.parquet --not-evaluated left.csv --figure map.png",
    )
    assert len(pd.read_parquet("all.parquet")) == 2 + 19
    assert len(pd.read_csv("left.csv")) == 3 and "COOH" in outcome.err
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_screen_needs_only_a_name_and_saves_its_best(command):
    outcome = command("screen celecoxib --save best.toml")
    best = pd.read_csv(io.StringIO(outcome.out)).iloc[0]
    assert "learnt model" in outcome.err and "warning" not in outcome.err
    assert best["solubility low [g/kg]"] < best["solubility [g/kg]"]
    solvents = best[["solvent 1", "solvent 2"]].dropna()
    assert list(jt.load("best.toml").components) == ["celecoxib", *solvents]


def test_match_finds_the_formulation_that_it_should_be_like(command):
    outcome = command(
        "match hfa134a-ethanol --like-w ethanol=12.5% --T 20degC -t density -t bubble_pressure"
    )
    assert_allclose(pd.read_csv(io.StringIO(outcome.out))["w ethanol"][0], 0.125, rtol=1e-7)


def test_evaporate_with_borrowed_parameters(command):
    outcome = command(
        "evaporate hfa134a-ethanol --borrow HFA152a=HFA134a --T 20degC --w ethanol=10% -u bar"
    )
    table = pd.read_csv(io.StringIO(outcome.out))
    assert_allclose(table["w HFA152a"].iloc[0], 0.9)
    assert_allclose(table["bubble_pressure [bar]"].iloc[-1], 1.01325)
    assert "BORROWED" in outcome.err and "caution" in table


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{DRUG} --solvent acetonitirle", "acetonitrile"),
        (f"{DRUG} --solvent methanol --ich-class 3", "No solvent is left"),
        (f"{DRUG} --including methanol --ich-class 3", "bars"),
        (f"{DRUG} -o same.csv --not-evaluated same.csv", "would replace"),
        ("eval hfa134a-ethanol lab.csv -p density -o lab.csv", "would replace"),
        ("diagram ketoprofen-lle --T 293 --measured lab.csv -o lab.csv", "would replace"),
        ("match hfa134a-ethanol --T 293 -t density=900 -t density=1000", "one target"),
        ("evaporate hfa134a-ethanol --T 293", "--x or --w"),
    ],
)
def test_bad_input(command, line, message):
    outcome = command(line)
    assert outcome.code == 1 and message in outcome.err
