"""The bundled drugs, excipients and polymers."""

import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from chemicals import check_CAS, simple_formula_parser
from numpy.testing import assert_allclose
from rdkit import Chem
from rdkit.Chem import Descriptors, rdMolDescriptors
from thermo import unifac

import jaxthermo as jt
from jaxthermo.catalog.bundled import additions_for, bundled_table
from jaxthermo.catalog.compounds import identify, is_nonvolatile
from jaxthermo.catalog.curated import substances
from jaxthermo.catalog.cutting import cut
from jaxthermo.catalog.group_tables import GROUP_MODELS, group_table
from jaxthermo.catalog.groups import catalog_groups, catalog_size
from jaxthermo.catalog.sizes import estimated_size, fluorocarbon
from tests.support.cuts import SCHEMES, row_of
from tests.support.sizes import fitted_increments

MOLECULES = {cas: entry for cas, entry in substances().items() if "smiles" in entry}
ALCOHOL = Chem.MolFromSmarts("[OH][C;!$(C=O)]")
NAPROXEN = "COc1ccc2cc(ccc2c1)C(C)C(=O)O"


def numbered(groups, model):
    return {group.number: count for group, count in group_table(model).counts(groups).items()}


def size(groups):
    counts = group_table("unifac").counts(groups)
    return np.sum([(n * group.R, n * group.Q) for group, n in counts.items()], axis=0)


def facts(system, owner):
    return jt.describe(system).query("owner == @owner").set_index("name")


def test_each_entry_agrees_with_its_smiles():
    assert sum(entry["kind"] == "drug" for entry in MOLECULES.values()) > 100
    for cas, entry in MOLECULES.items():
        parsed = Chem.MolFromSmiles(entry["smiles"])
        assert check_CAS(cas)
        assert Chem.MolToInchiKey(parsed) == entry["inchikey"]
        formula = rdMolDescriptors.CalcMolFormula(parsed)
        assert simple_formula_parser(formula) == simple_formula_parser(entry["formula"])
        assert_allclose(entry["grams_per_mole"], Descriptors.MolWt(parsed), rtol=1e-4)
        assert len(parsed.GetSubstructMatches(ALCOHOL)) == entry.get("alcohols", 0)
        assert len({source[:4] for source in entry["sources"]}) == 2
        assert identify(f"InChIKey={entry['inchikey']}").cas == cas


@pytest.mark.slow
@pytest.mark.parametrize("model", SCHEMES)
def test_bundled_groups_are_those_of_the_smiles(model):
    others = bundled_table("groups")
    others = {cas: entry | {"smiles": row_of(cas).smiles} for cas, entry in others.items()}
    for cas, entry in (MOLECULES | others).items():
        if groups := entry.get("groups", {}).get(model):
            assert numbered(groups, model) == cut(entry["smiles"], model), cas
        elif catalog_groups(cas, model) is None:
            with pytest.raises(jt.InputError):
                cut(entry["smiles"], model)


@pytest.mark.slow
@pytest.mark.parametrize("model", SCHEMES)
@pytest.mark.parametrize("name", ["PEG 400", "PEG 1000", "PVP K25"])
def test_a_polymers_groups_continue_those_of_its_oligomers(name, model):
    entry = substances()[identify(name).cas]
    end, repeat, units = entry["chain"].values()
    four, five = (end + repeat * n + "C" * (not end) for n in (4, 5))

    def continued(short, long):
        return (long - short) * (units - 4 * bool(end)) + short * bool(end)

    masses = [Descriptors.MolWt(Chem.MolFromSmiles(one)) for one in (four, five)]
    assert_allclose(entry["grams_per_mole"], continued(*masses), rtol=1e-4)
    short, long = Counter(cut(four, model)), Counter(cut(five, model))
    for counts in (short, long) if model == "unifac" else ():
        counts.update(dict.fromkeys((2, 14, 25), counts.pop(100, 0)))  # C2H5O2, in its parts
    expected = {key: n for key in long if (n := continued(short[key], long[key]))}
    if (name, model) == ("PVP K25", "unifac"):  # an amide stands in, of the same volume
        cut_size = size({str(key): n for key, n in expected.items()})
        assert_allclose(size(entry["groups"][model])[0], cut_size[0], rtol=0.01)
    else:
        assert numbered(entry["groups"][model], model) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("model", GROUP_MODELS)
def test_the_excipients_of_an_inhaler_have_groups(model):
    names = ["glycerol", "propylene glycol", "oleic acid", "PEG 400", "PEG 1000", "PVP K25"]
    lacking = [name for name in names if not catalog_groups(identify(name).cas, model)]
    assert lacking == (["PVP K25"] if model == "unifac-lle" else [])  # it has no amides


def test_glycerol_in_water_agrees_with_thermo():
    x, groups = [0.3, 0.7], [{2: 2, 3: 1, 14: 2, 81: 1}, {16: 1}]
    peer = unifac.UNIFAC.from_subgroups(300.0, x, groups, unifac.DOUFSG, unifac.DOUFIP2016, 1)
    system = jt.system(["glycerol", "water"], "unifac-dortmund")
    assert_allclose(jt.ln_gamma(system, x, 300.0), np.log(peer.gammas()), rtol=1e-9)


def test_grades_of_one_polymer_are_different_components():
    system = jt.system(["PEG400", "macrogol 1000", "povidone K25", "water"], "unifac-2.0")
    masses = [facts(system, name).value["molar_mass"] for name in system.components[:3]]
    assert masses == [0.4, 1.0, 25.7]
    assert facts(system, "PEG400").source["compound"].startswith("CAS 25322-68-3; one chain")


def test_estimated_sizes_meet_those_from_groups():
    errors = [
        estimated_size(entry) / size(known[0]) - 1
        for cas, entry in MOLECULES.items()
        if (known := catalog_groups(cas, "unifac"))
    ]
    assert len(errors) > 40
    assert (np.sqrt(np.mean(np.square(errors), axis=0)) < [0.03, 0.06]).all()


def test_small_fluorocarbons_meet_the_sizes_from_groups():
    """None has six carbons, so none played a part in the fit."""
    for number in ("11", "12", "22", "114", "134a", "143a", "218", "C318", "1233zd(E)", "1243zf"):
        cas = identify(f"R{number}").cas
        errors = estimated_size(fluorocarbon(cas)) / size(catalog_groups(cas, "unifac")[0]) - 1
        assert (np.abs(errors) < [0.04, 0.06]).all(), number


def test_a_fluorocarbon_without_groups_has_the_size_of_its_isomer():
    new, known = (catalog_size(identify(name).cas) for name in ("HFO1234yf", "HFO1234ze(E)"))
    assert_allclose(new, known, rtol=0.02)
    assert catalog_size(identify("CO2").cas) is None


@pytest.mark.slow
def test_the_increments_are_those_of_their_fit():
    for term, fitted in fitted_increments()[0].items():
        assert_allclose([*bundled_table("sizes")[term].values()], fitted, atol=2e-3)


def test_each_has_either_groups_or_an_estimated_size():
    for cas in substances():
        assert (catalog_size(cas) is None) != (catalog_groups(cas, "unifac") is None), cas
    assert not any("size_groups" in additions_for(cas) for cas in substances())


def test_drugs_and_polymers_are_nonvolatile():
    names = ["albuterol", "PEG 400", "glycerol", "ethanol"]
    assert [is_nonvolatile(identify(name)) for name in names] == [True, True, False, False]


def test_a_salt_is_not_its_base():
    with pytest.warns(jt.ModelWarning, match="salt.*undissociated.*576.7 g/mol"):
        jt.system(["salbutamol sulphate"])
    assert identify("salbutamol").formula == "C13H21NO3"
    assert identify("glycopyrrolate").formula == "C19H28BrNO3"  # `chemicals` has only its cation


@pytest.mark.parametrize("name", ["budesonide", "PEG 400", "HFO1234ze(Z)"])
def test_a_file_that_defined_a_newly_known_name_keeps_its_numbers(name):
    for own in ({"molar_mass": "380 g/mol", "groups": {"CH2": 9, "OH": 2}}, {"smiles": NAPROXEN}):
        found, expected = (
            facts(jt.system([{"name": name, **own, **more}, "water"], "unifac"), name)
            for more in ({}, {"catalog": False})
        )
        assert found.equals(expected)


def test_the_catalogs_data_can_still_be_asked_for():
    own = {"name": "PEG 400", "molar_mass": "410 g/mol"}
    with pytest.raises(jt.InputError, match='add cas = "25322-68-3-400"'):
        jt.system([own], "unifac")
    assert (
        "groups" in facts(jt.system([own | {"cas": "25322-68-3-400"}], "unifac"), "PEG 400").index
    )


@pytest.mark.parametrize("name", ["HFA134a", "DMSO", "CH3CN", "paracetamol"])
def test_a_name_that_was_always_known_is_looked_up_beside_a_molar_mass(name):
    system = jt.system([{"name": name, "molar_mass": identify(name).molar_mass}])
    assert "compound" in facts(system, name).index


@pytest.mark.slow
def test_no_extra_is_needed():
    script = """
import sys
sys.modules["rdkit"] = sys.modules["ugropy"] = None
import jaxthermo as jt
jt.system(["glycerol", "PEG 400", "PVP K25"], "unifac-dortmund-2.0")
system = jt.system(["beclometasone dipropionate"], "uniquac")
print(jt.describe(system).query("name == 'r'").source.item())
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "estimated from the counts of atoms and rings"
