"""System files, tables and bad input with an equation of state. Constants are SYNTHETIC."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import jaxthermo as jt
from tests.support.fluids import component
from tests.support.supercritical import DRUG, correlated

BUNDLED = sorted(path.stem for path in (Path(__file__).parents[2] / "data/systems").glob("*.toml"))
CHRASTIL = {"k": 6, "alpha": -5000, "beta": -22}
ZERO = {"model": "peng-robinson", "missing_pairs": "zero"}


@pytest.mark.parametrize("name", BUNDLED)
def test_every_bundled_system_saves_and_reads_back(name, tmp_path):
    system = jt.load(name)
    jt.save(system, tmp_path / "saved.toml")
    reread = jt.load(tmp_path / "saved.toml")
    assert reread.parameters == system.parameters
    marks = [jt.describe(one).source.str.contains("PLACEHOLDER").sum() for one in (system, reread)]
    assert marks[0] == marks[1]
    assert (marks[0] > 0) == ("debien" in name or "dmso" in name)


def test_a_placeholder_warns_until_its_pair_is_set(tmp_path):
    state = [0.8, 0.15, 0.05], 333.15, 2e7
    half = jt.load("debien-co2").with_parameters({"eos.k.CO2.lactic acid": 0.02})
    jt.save(half, tmp_path / "half.toml")
    for system in (half, jt.load(tmp_path / "half.toml")):
        with pytest.warns(jt.ModelWarning, match="parameters of ethanol \\+ lactic acid are PLACE"):
            jt.ln_phi(system, *state)
    assert np.isfinite(jt.ln_phi(half.with_parameters({"eos.k.ethanol": 0.0}), *state)).all()


def test_a_changed_sublimation_pressure_is_saved(tmp_path):
    changes = {"sublimation.A": 13.5, "sublimation.B": 3700.0, "sublimation.volume": 1.1e-4}
    jt.save(jt.load("co2-naphthalene").with_parameters(changes), tmp_path / "saved.toml")
    reread = jt.load(tmp_path / "saved.toml").parameters
    assert {key: reread[f"{key}.naphthalene"] for key in changes} == changes


def test_a_solubility_parameter_takes_a_unit():
    drug = {"name": "drug", "catalog": False, "solubility_parameter": "20.9 MPa^0.5"}
    table = jt.describe(jt.system([drug], "ideal")).set_index("name")
    assert table.value["solubility_parameter"] == approx(20900)


def co2():
    return jt.load("co2-ethanol")


def dissolve(system, x=(1, 0), **more):
    return jt.solubility(system, "drug", x, 318.15, 2e7, **more)


BAD = {
    "No critical_temperature or critical_pressure or acentric_factor for drug": lambda: jt.density(
        jt.system(["CO2", DRUG], eos=ZERO), [1, 0], 320, 1e7
    ),
    "P is 0 Pa; a pressure must be above zero": lambda: jt.ln_phi(co2(), [1, 0], 320, 0),
    "P is -1 Pa": lambda: jt.ln_phi(co2(), [1, 0], 320, -1),
    "ceiling is 0 Pa": lambda: jt.cloud_pressure(co2(), [1, 0], 320, 0),
    "takes its excess Gibbs energy from an activity model": lambda: jt.system(
        ["CO2", "ethanol"], eos=ZERO | {"mixing": "wong-sandler-1995"}
    ),
    "wong-sandler-1992 model does not use l": lambda: jt.system(
        ["CO2", "ethanol"],
        "ideal",
        eos=ZERO
        | {
            "mixing": "wong-sandler-1992",
            "pairs": [{"i": "CO2", "j": "ethanol", "k": 0, "l": 0.1}],
        },
    ),
    "no parameters for CO2 \\+ ethanol": lambda: jt.system(["CO2", "ethanol"], eos="peng-robinson"),
    "no equation of state": lambda: jt.cloud_pressure(jt.load("hfa134a-ethanol"), [1, 0], 300),
    "density depends on the pressure": lambda: jt.density(co2(), [1, 0], 320),
    "flash depends on the pressure": lambda: jt.flash(co2(), [1, 0], 320),
    "does not depend on the pressure": lambda: jt.density(
        jt.load("hfa134a-ethanol"), [1, 0], 300, 1e7
    ),
    'phase is "liquid"': lambda: jt.ln_phi(co2(), [1, 0], 320, 1e7, phase="gas"),
    "No sublimation_pressure or solid_volume for ours.*needs its melting_point": lambda: (
        jt.solubility(
            jt.system(["CO2", component("naphthalene") | {"name": "ours"}], eos=ZERO),
            "ours",
            [1, 0],
            320,
            1e7,
        )
    ),
    "chrastil-cosolvent is given no cosolvent": lambda: correlated(
        "chrastil-cosolvent", CHRASTIL, cosolvent=None
    ),
    "hold at one share of cosolvent": lambda: correlated(
        "chrastil-cosolvent", CHRASTIL, cosolvent_fraction=None
    ),
    "is for a pure solvent": lambda: correlated("chrastil", CHRASTIL, cosolvent="CO2"),
    "fitted with the reference density": lambda: correlated(
        "chrastil", CHRASTIL, "peng-robinson", fitted_with="reference"
    ),
    "go with the peng-robinson density": lambda: dissolve(
        jt.load("sauceau-chrastil"), solvent_density=800
    ),
    "go with given densities": lambda: dissolve(correlated("chrastil", CHRASTIL)),
    "Is it in g/mL": lambda: dissolve(correlated("chrastil", CHRASTIL), solvent_density=0.8),
    "no value for solubility.alpha, solubility.beta": lambda: dissolve(
        correlated("chrastil", {"k": 6}, "reference")
    ),
    "constants of chrastil are k, alpha, beta, not eta": lambda: correlated("chrastil", {"eta": 1}),
    "model is of drug, not of CO2": lambda: jt.solubility(
        jt.load("sauceau-chrastil"), "CO2", [0, 1], 318, 2e7
    ),
    "vapor_pressure of ethanol would be unused": lambda: jt.system(
        ["CO2", {"name": "ethanol", "vapor_pressure": 0}], eos=ZERO
    ),
    "density\\] would be unused": lambda: jt.system(
        ["CO2", "ethanol"], eos=ZERO, density={"model": "redlich-kister", "missing_pairs": "zero"}
    ),
    "k: input should be less than 3": lambda: jt.system(
        ["CO2", "ethanol"], eos=ZERO | {"pairs": [{"i": "CO2", "j": "ethanol", "k": 8.98}]}
    ),
    "hold on one isotherm": lambda: jt.crossover_pressure(
        jt.load("sauceau-chrastil-308k"), "drug", [1, 0], 308.15
    ),
    "has an equation of state. Use solubility": lambda: jt.solubility_diagram(
        jt.load("debien-co2"), "lactic acid", [300]
    ),
    "do not broadcast": lambda: jt.fedors({"CH3": [1, 2], "CH2": [1, 2, 3]}),
    "ibuprofen is not a solid at 360 K": lambda: jt.solubility(
        jt.system(
            ["CO2", {"name": "ibuprofen", "melting_point": 349}],
            solubility={
                "model": "chrastil",
                "solute": "ibuprofen",
                "density": "reference",
                "constants": CHRASTIL,
            },
        ),
        *("ibuprofen", [1, 0], 360, 2e7),
    ),
    "melting point of 300 K": lambda: jt.solubility(
        jt.load("co2-naphthalene").with_parameters({"solid.melting_point.naphthalene": 300}),
        *("naphthalene", [1, 0], 308, 2e7),
    ),
    "that of CO2, but the solvent is ethane": lambda: jt.system(
        ["ethane", DRUG], solubility={"model": "bartle", "solute": "drug", "density": "reference"}
    ),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_names_its_cause(message):
    with pytest.raises(jt.InputError, match=message):
        BAD[message]()


@pytest.mark.parametrize(
    ("x", "T", "message"),
    [
        ([1, 0, 0], 318.15, "the solvent has no cosolvent"),
        ([0.9, 0.1, 0], 318.15, "from 0.0495 to 0.0505, but the solvent has 0.1"),
        ([0.95, 0.05, 0], 330.0, "330 K is outside the range of the solubility constants"),
    ],
)
def test_constants_are_not_stretched_beyond_their_range(x, T, message):
    with pytest.warns(jt.ModelWarning, match=message):
        found = jt.solubility(jt.load("sauceau-ziger-eckert-ethanol"), "drug", x, T, 2e7)
    assert found.reason == "out_of_range"


def test_fit_and_eval_with_the_users_densities(command):
    T, density = np.repeat([35.0, 45, 55], 3), np.tile([0.65, 0.75, 0.85], 3)
    concentration = (1000 * density) ** 6 * np.exp(-5000 / (T + 273.15) - 22)
    columns = {"T [degC]": T, "P [bar]": 200, "solvent_density [g/mL]": density}
    pd.DataFrame(columns | {"concentration [g/L]": concentration}).to_csv(
        "synthetic.csv", index=False
    )
    jt.save(correlated("chrastil", {}), "start.toml")

    assert command("fit start.toml synthetic.csv -o fitted.toml").code == 0
    assert 'fitted_with = "given"' in Path("fitted.toml").read_text()
    fitted = jt.load("fitted.toml").parameters
    assert {key: fitted[f"solubility.{key}"] for key in CHRASTIL} == approx(CHRASTIL, rel=1e-6)
    assert command("eval fitted.toml synthetic.csv -p solubility -o out.csv").code == 0
    assert pd.read_csv("out.csv")["solubility concentration [kg/m3]"].tolist() == approx(
        concentration
    )
    assert (
        "go with the peng-robinson density"
        in command("eval sauceau-chrastil synthetic.csv -p solubility").err
    )


def test_a_solubility_column_states_its_basis():
    system, state = jt.load("sauceau-chrastil"), {"T [K]": [318.15], "P [MPa]": [20]}
    (data,) = jt.read_measurements(system, pd.DataFrame(state | {"solubility [mol%]": [0.01]}))
    assert (data.values.tolist(), data.x.tolist(), data.P.tolist()) == ([1e-4], [[1, 0]], [2e7])
    with pytest.raises(jt.InputError, match="of the solvent or of the solution"):
        jt.read_measurements(system, pd.DataFrame(state | {"solubility [g/g]": [0.01]}))


def test_a_negative_covolume_gives_no_density():
    with pytest.warns(jt.ModelWarning, match="break down"):
        assert np.isnan(jt.density(co2().with_parameters({"eos.l": 3}), [0.5, 0.5], 320, 1e7))
