import math
import re

import pytest
from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

import jaxthermo as jt
from jaxthermo.building import assemble
from jaxthermo.catalog import curated
from jaxthermo.catalog.bundled import bundled_table
from jaxthermo.catalog.compounds import identify, read, why_unknown
from jaxthermo.catalog.positions import position_of
from jaxthermo.catalog.spelling import is_same_name, squeezed
from jaxthermo.screening.compounds import solvent_of
from tests.support.peers import R

ETHANOL = "64-17-5"


@pytest.mark.parametrize(
    ("name", "cas"),
    [
        ("N-methyl-2-pyrrolidone", "872-50-4"),
        ("nmp", "872-50-4"),
        ("R125", "354-33-6"),
        ("HFO-1234yf", "754-12-1"),
        ("MEK", "78-93-3"),
        ("dimethyl sulphoxide", "67-68-5"),
        ("CH3COOH", "64-19-7"),  # methyl formate has the same formula
        ("CO2", "124-38-9"),
        ("SO2", "7446-09-5"),
        ("argon", "7440-37-1"),
        ("hexan\u20101\u2010ol", "111-27-3"),
        ("n-Dodecane", "112-40-3"),
        ("\u03b3-valerolactone", "108-29-2"),
        ("benzoic acid, methyl ester", "93-58-3"),
        ("methylacetate", "79-20-9"),  # PubChem lists it under propionic acid
        ("InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3", ETHANOL),
        ("LFQSCWFLJHTTHZ-UHFFFAOYSA-N", ETHANOL),
        ("smiles=CCO", ETHANOL),
        ("pubchem=702", ETHANOL),
        ("ethanol (EtOH)", ETHANOL),
        ("2-fluoro-6-nitrophenol", "1526-17-6"),  # only in the large table
        ("1526-17-6", "1526-17-6"),
    ],
)
def test_what_is_taken_silently(name, cas):
    compound, reason = read(name)
    assert (compound.cas, reason) == (cas, "")


@pytest.mark.parametrize(
    ("name", "taken_for"),
    [("xylene", "C8H10"), ("CCO", "C2H6O"), ("2-decene", "C10H20"), ("stop", "F2Sn"), ("F2", "F2")],
)
def test_a_guess_says_what_it_was_taken_for(name, taken_for):
    assert f"({taken_for}, CAS {identify(name).cas})" in read(name).doubt(name)


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("petroleum ether", "mixture"),
        ("hexanes", "mixture"),
        ("IMS", "mixture"),
        ("ethanol 96%", "mixture"),
        ("R410A", "mixture"),
        ("PEO", "polymer"),
        ("acrylic polymer", "polymer"),
        ("acetate", "an ion"),
        ("CH3CH2CH2OH", "isomers"),
        ("R 239a", "not that refrigerant"),
        ("calcium palmitate", "not the calcium"),
        ("fluticasone", "Did you mean 'fluticasone (furo|propion)ate' or"),
    ],
)
def test_what_is_refused(name, why):
    assert identify(name) is None
    assert re.search(why, why_unknown(name))


def test_spellings_that_differ_in_meaning():
    assert not is_same_name("methylphenyl acetate", "methyl phenylacetate")
    assert not is_same_name("2-chloropropene", "chloroprop-2-ene")
    assert not is_same_name("N-methylaniline", "methylaniline")


def test_a_guess_warns_once_and_also_from_the_cache(monkeypatch, tmp_path):
    def warnings_of(make):
        with pytest.warns(jt.ModelWarning) as caught:
            return make(), [str(one.message) for one in caught if one.category is jt.ModelWarning]

    system, first = warnings_of(lambda: jt.system(["xylene", "toluene"], "ideal"))
    assert len(first) == 1
    assert "'xylene' was taken for o-xylene (C8H10, CAS 95-47-6)" in first[0]
    jt.save(system, tmp_path / "saved.toml")
    assert warnings_of(lambda: jt.load(tmp_path / "saved.toml"))[1] == first
    assert warnings_of(lambda: solvent_of("xylene"))[1] == first

    remedy = re.search(r'cas = "(.+?)"', first[0])[1]
    jt.system([{"name": "xylene", "cas": remedy}, "toluene"], "ideal")
    monkeypatch.delattr(assemble, "assemble")
    assert warnings_of(lambda: jt.system(["xylene", "toluene"], "ideal"))[1] == first


def test_a_function_takes_the_synonyms_that_a_table_does():
    solid = {"name": "paracetamol", "melting_point": 443.0, "fusion_enthalpy": 27000.0}
    system = jt.system([solid, "ethanol"], "ideal")
    ideal = math.exp(-27000 / R * (1 / 300 - 1 / 443))
    for name in ("Paracetamol", "acetaminophen", "103-90-2"):
        assert jt.solubility(system, name, [0, 1], 300.0).x[0] == pytest.approx(ideal, rel=1e-9)


def test_a_header_or_a_pair_follows_the_same_rule():
    system = jt.system(["benzene", "1-propanol"], "ideal")
    assert position_of(system, "n-propanol") == 1
    with pytest.warns(jt.ModelWarning, match="write '1-propanol'"):
        assert position_of(system, "propanol") == 1
    with pytest.raises(jt.InputError, match="not a component"):
        position_of(system, "petroleum ether")

    pairs = [{"i": "benzene", "j": "propanol", "ij": 1, "ji": 2}]
    for _ in ("built", "cached"):
        with pytest.warns(jt.ModelWarning, match="write '1-propanol'"):
            jt.system(system.components, {"model": "uniquac", "unit": "K", "pairs": pairs})


def test_refrigerant_numbers_are_those_of_coolprop():
    fluids = get_global_param_string("FluidsList").split(",")
    ours = {fluid: cas for fluid in fluids if (cas := curated.curated_cas(fluid))}
    assert sum(fluid.startswith("R") for fluid in ours) > 25
    assert ours == {fluid: get_fluid_param_string(fluid, "CAS") for fluid in ours}


def test_no_curated_name_has_two_meanings():
    meanings = {}
    for name, cas in curated._names():
        assert meanings.setdefault(squeezed(name), cas) == cas, name


@pytest.mark.slow
def test_every_curated_synonym_is_of_a_known_compound():
    assert all(identify(cas).cas == cas for cas in bundled_table("names")["synonyms"])
