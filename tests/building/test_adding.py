import io

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from thermo import Chemical

import jaxthermo as jt
from tests.support.said import said, source_of

UNKNOWN_DRUG = {"name": "our drug", "molar_mass": "500 g/mol"}
FOUR = ["bubble_pressure", "surface_tension", "viscosity", "density"]


def test_what_was_there_stays_and_each_new_pair_is_labelled(inhaler):
    changed = inhaler.with_parameters({"activity.energy.HFA134a.ethanol": 2000.0})
    system = jt.add_components(changed, ["glycerol", "water"])
    assert system.components == ("HFA134a", "ethanol", "glycerol", "water")
    assert system.parameters.items() >= changed.parameters.items()
    starts = {
        "ethanol.water": "ChemSep",
        "ethanol.glycerol": "PREDICTED",
        "HFA134a.water": "missing",
    }
    for pair, start in starts.items():
        assert source_of(system, f"activity.energy.{pair}").startswith(start)


def test_a_zero_pair_warns_only_where_an_answer_rests_on_it(inhaler):
    system = jt.add_components(inhaler, "glycerol")
    assert_allclose(
        jt.excess_gibbs(system, [0.8, 0.2, 0], 293.15), jt.excess_gibbs(inhaler, [0.8, 0.2], 293.15)
    )
    x = np.tile([0.8, 0.2, 0.0], (1000, 1))
    x[333] = [0.7, 0, 0.3]
    with pytest.warns(jt.ModelWarning, match=r"^Taken as zero.*HFA134a \+ glycerol"):
        jt.excess_gibbs(system, x, 293.15)
    jt.excess_gibbs(system.with_parameters({"HFA134a+glycerol": 3000.0}), x, 293.15)


@pytest.mark.slow
def test_glycerol_in_neat_propellant_is_not_called_stable_without_a_word(inhaler):
    system = jt.add_components(inhaler, "glycerol")
    with pytest.warns(jt.ModelWarning, match="cannot tell whether its members mix"):
        jt.stability(system, jt.mole_fractions(system, [0.7, 0, 0.3]), 293.15)


def test_a_zero_pair_still_warns_after_saving_but_not_once_it_is_typed_over(tmp_path):
    path = tmp_path / "zero.toml"
    jt.save(jt.system(["HFA134a", "ethanol"], {"model": "uniquac", "missing_pairs": "zero"}), path)
    with pytest.warns(jt.ModelWarning, match="Taken as zero"):
        jt.ln_gamma(jt.load(path), [0.5, 0.5], 293.15)
    path.write_text(path.read_text().replace("ij = 0.0", "ij = 900.0"))
    jt.ln_gamma(jt.load(path), [0.5, 0.5], 293.15)


@pytest.mark.parametrize("name", ["hfa134a-ethanol", "hfa134a-ethanol-unifac"])
def test_a_compound_with_only_a_molar_mass_dilutes_ideally(name, tmp_path):
    base = jt.load(name)
    jt.save(jt.add_components(base, UNKNOWN_DRUG), tmp_path / "saved.toml")
    with pytest.warns(jt.ModelWarning, match="(?s)ideal solute.*our drug.*taken as 0"):
        found = jt.bubble_pressure(
            jt.load(tmp_path / "saved.toml"), [0.7984, 0.1996, 0.002], 293.15
        )
    assert_allclose(found.P, 0.998 * jt.bubble_pressure(base, [0.8, 0.2], 293.15).P, rtol=1e-12)


@pytest.mark.parametrize(
    ("names", "sections"),
    [
        (["water", "ethanol"], {"activity": "ideal", "density": "additive"}),
        (["water"], {"activity": "unifac"}),
        (["water", "nitrogen"], {"activity": "nrtl"}),
        (["carbon dioxide"], {"eos": "peng-robinson"}),
    ],
)
def test_a_section_may_be_a_bare_name(names, sections):
    assert jt.add_components(jt.system(names, **sections), "acetone").components[-1] == "acetone"


@pytest.mark.slow
def test_a_newcomer_without_a_tabulated_area_leaves_the_others_theirs(tmp_path):
    base = jt.system(["water", "ethanol"], {"model": "nrtl", "missing_pairs": "published"})
    jt.save(jt.add_components(base, "diethyl ether"), tmp_path / "saved.toml")
    system = jt.load(tmp_path / "saved.toml")
    assert_allclose(
        jt.surface_tension(system, [0.95, 0.05, 0], 298.15).sigma,
        jt.surface_tension(base, [0.95, 0.05], 298.15).sigma,
    )
    with pytest.warns(jt.ModelWarning, match="another scale.*diethyl ether"):
        jt.surface_tension(system, [0.949, 0.05, 0.001], 298.15)


@pytest.mark.slow
@pytest.mark.parametrize("added", ["PEG 1000", "PVP K25", "fluticasone propionate"])
def test_a_large_molecule_is_left_out_of_all_that_it_lacks(inhaler, added):
    system = jt.add_components(inhaler, added)
    x = np.asarray(jt.mole_fractions(system, [0.877, 0.12, 0.003]))
    with said():
        for function in (jt.surface_tension, jt.viscosity, jt.density):
            found, rest = (
                jax.tree.leaves(function(*state, 298.15))[0]
                for state in ((system, x), (inhaler, x[:2] / x[:2].sum()))
            )
            assert_allclose(found, rest, rtol=1e-9)


def test_water_still_warns_of_its_viscosity():
    system = jt.add_components(jt.system(["water", "ethanol"], "ideal"), "acetone")
    with pytest.warns(jt.ModelWarning, match="unreliable with water"):
        jt.viscosity(system, [0.7, 0.3, 0], 298.15)


@pytest.mark.parametrize(
    ("name", "added", "message"),
    [
        ("hfa134a-ethanol", "ethyl alcohol", "the same component"),
        ("hfa134a-ethanol", [], "one or more"),
        ("hfa134a-ethanol", 5, "component entry 3"),
        ("sauceau-chrastil", "water", "only for the solvent"),
    ],
)
def test_what_cannot_be_added(name, added, message):
    with pytest.raises(jt.InputError, match=message):
        jt.add_components(jt.load(name), added)


@pytest.mark.slow
def test_a_real_inhaler_from_the_command_line(command, inhaler):
    outcome = command(
        'eval hfa134a-ethanol --add glycerol --add "beclomethasone dipropionate" --add water',
        '--w ethanol=12% --w glycerol=1.3% --w "beclomethasone dipropionate=0.2%" --w water=0.1%',
        "--T 5:40:8degC",
        *(f"-p {name}" for name in FOUR),
    )
    assert outcome.code == 0 and outcome.err.count("warning:") == 1
    assert "surfactant or polymer" in outcome.err and "HFA134a + glycerol" in outcome.err
    rows = pd.read_csv(io.StringIO(outcome.out))
    assert (rows.filter(like=" status") == "ok").all(axis=None)
    # 1.6 % cannot move these far from those of the propellant and ethanol alone. But glycerol is
    # thousands of times as viscous, and by its r it fills 2.4 % of the liquid.
    plain = jt.sweep(inhaler, FOUR, T="5:40:8degC", w={"ethanol": 0.122}).to_frame()
    glycerol = [Chemical("glycerol", T=T).mul for T in np.linspace(278.15, 313.15, 8)]
    plain["viscosity [Pa s]"] *= (glycerol / plain["viscosity [Pa s]"]) ** 0.024
    for title, tolerance in zip(
        plain.filter(regex=r"^\w\w+ \["), (0.06, 0.05, 0.05, 0.01), strict=True
    ):
        assert_allclose(rows[title], plain[title], rtol=tolerance)


@pytest.mark.slow
def test_studies_list_their_assumptions_once(inhaler):
    system = jt.add_components(inhaler, ["glycerol", UNKNOWN_DRUG])
    x = jt.mole_fractions(system, [0.877, 0.12, 0.002, 0.001])
    limits = {"ethanol": (0, 0.3), "glycerol": 0.002, "our drug": 0.001}
    for study in (
        lambda: jt.evaporation_path(system, x, "20 degC", adiabatic=True, steps=5),
        lambda: jt.match(system, {"bubble_pressure": "5 bar"}, T="20degC", w=limits),
        lambda: jt.sweep(system, "density", T="0:40:600degC", w=limits | {"ethanol": "0:0.3:500"}),
    ):
        with said() as texts:
            study()
        assert sum("our drug" in text for text in texts) == 1
