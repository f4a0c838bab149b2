"""Where PC-SAFT's parameters come from, and how they are kept. The tables here are SYNTHETIC."""

import json
from pathlib import Path

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.properties.assumed import assumed
from jaxthermo.properties.registry import PROPERTIES
from jaxthermo.systems.assumptions import in_words
from jaxthermo.systems.system import mixture_of

PLAIN = {"m": 2.0, "sigma": 3.5, "epsilon_k": 250.0}
BOND = {"epsilon_k_ab": 2000.0, "kappa_ab": 0.04}
METHANOL = {
    "identifier": {"cas": "67-56-1", "name": "wood alcohol"},
    "molarweight": 32.026,
    **PLAIN,
    "association_sites": [{"na": 1, "nb": 2, **BOND}],
}
KETONE = {"identifier": {"name": "our ketone"}, "molarweight": 70.0, **PLAIN, "mu": 2.5}
FILES = {
    "pure.json": json.dumps([METHANOL, KETONE | {"association_sites": [{"nb": 1}]}]),
    "old.json": json.dumps(
        [
            {"identifier": METHANOL["identifier"],
             "model_record": PLAIN | BOND | {"na": 1, "nb": 2}},
            {"identifier": KETONE["identifier"], "molarweight": 70.0,
             "model_record": PLAIN | {"mu": 2.5, "nb": 1}},
        ]
    ),
    "pairs.json": json.dumps(
        [{"id1": KETONE["identifier"], "id2": {"cas": "67-56-1"}, "k_ij": 0.02,
          "association_sites": [{"epsilon_k_ab": 1500.0, "kappa_ab": 0.03}]}]
    ),
    "like.csv": """Clapeyron Database File,,,
PCPSAFT Like Parameters,,,
species,Mw,segment,sigma,epsilon,dipole,n_H,n_e,source
methanol~|~meoh,32.04,2.0,3.5,250,,1,2,a book
"our ketone~|~1,2-one",70,2.0,3.5,250,2.5,0,1,
""",
    "unlike.csv": """Clapeyron Database File
PCSAFT Unlike Parameters
species1,species2,k
"1,2-one",meoh,0.02
""",
    "assoc.csv": """Clapeyron Database File
PCSAFT Assoc Parameters
species1,site1,species2,site2,epsilon_assoc,bondvol
methanol,H,methanol,e,2000,0.04
our ketone,e,methanol,H,1500,0.03
""",
}  # fmt: skip
NAMES = ["methanol", "our ketone"]
EXPECTED = {
    **{f"eos.{key}.{name}": value for key, value in PLAIN.items() for name in NAMES},
    **{f"eos.{key}.methanol": value for key, value in BOND.items()},
    "eos.dipole.our ketone": 2.5,
    "eos.k.methanol.our ketone": 0.02,
    "eos.k_slope.methanol.our ketone": 0.0,
    "eos.cross_epsilon_k_ab.methanol.our ketone": 1500.0,
    "eos.cross_kappa_ab.methanol.our ketone": 0.03,
}


@pytest.fixture(autouse=True)
def in_a_folder_of_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def from_tables(*tables, names=NAMES, **more):
    return jt.system(names, eos={"model": "pc-saft", "tables": tables, **more})


def own(system):
    return {key: one for key, one in system.parameters.items() if key.startswith("eos.")}


def cautions(system):
    """What a calculation would warn of, without compiling one."""
    count = len(system.components)
    state = {"x": np.array([1 / count] * count), "T": np.array(300.0), "P": np.array(1e5)}
    return " ".join(in_words(assumed(PROPERTIES["ln_phi"], system, state)))


@pytest.mark.parametrize(
    "tables",
    [
        ("pure.json", "pairs.json"),
        ("old.json", Path("pairs.json")),
        ("assoc.csv", "like.csv", "unlike.csv"),
    ],
)
def test_each_format_gives_the_same_system(tables):
    system = from_tables(*tables)
    assert own(system) == EXPECTED
    assert mixture_of(system).eos.acceptors.tolist() == [[2, 0], [0, 1]]
    assert mixture_of(system).pure.molar_mass.tolist() == pytest.approx([0.03204186, 0.07])
    assert cautions(system) == ""


def test_a_table_as_a_european_spreadsheet_saves_it():
    text = FILES["like.csv"].replace(",", ";").replace(".", ",").replace("1;2-one", "1,2-one")
    Path("like.csv").write_text(text.replace("\n", "\r\n"), encoding="utf-16")
    assert own(from_tables("assoc.csv", "like.csv", "unlike.csv")) == EXPECTED


def test_columns_in_any_order_with_notes_and_names_in_any_case():
    Path("assoc.csv").write_text(
        "remarks,bondvol,epsilon_assoc,species2,site2,species1,site1\n"
        "refitted,0.04,2000,Methanol,e,methanol,H\n,0.03,1500,methanol,H,our ketone,e\n"
    )
    assert own(from_tables("assoc.csv", "like.csv", "unlike.csv")) == EXPECTED


def test_clapeyrons_slope_counts_from_absolute_zero():
    Path("unlike.csv").write_text("species1,species2,k,kT\nour ketone,methanol,-0.1,2e-4\n")
    found = own(from_tables("pure.json", "unlike.csv"))
    assert found["eos.k.methanol.our ketone"] == pytest.approx(-0.1 + 2e-4 * 298.15)
    assert found["eos.k_slope.methanol.our ketone"] == 2e-4


def test_a_saved_system_opens_without_its_tables(tmp_path, monkeypatch):
    Path("mine.toml").write_text(
        f"format = 1\ncomponent = {NAMES}\n"
        'eos = { model = "pc-saft", tables = ["pure.json", "pairs.json"] }'
    )
    monkeypatch.chdir(tmp_path.parent)  # its tables lie beside it
    jt.save(jt.load(tmp_path / "mine.toml"), tmp_path / "saved.toml")
    for name in FILES:
        (tmp_path / name).unlink()
    saved = jt.load(tmp_path / "saved.toml")
    assert own(saved) == EXPECTED
    assert cautions(saved) == ""
    assert str(tmp_path) not in (tmp_path / "saved.toml").read_text("utf-8")


def test_a_changed_table_is_read_again_and_serves_a_new_component():
    system = from_tables("pure.json", "pairs.json", names=["methanol"])
    assert own(jt.add_components(system, "our ketone")) == EXPECTED
    Path("pure.json").write_text(FILES["pure.json"].replace("250.0", "260.0"))
    assert own(from_tables("pure.json", names=["methanol"]))["eos.epsilon_k.methanol"] == 260


def test_the_bundled_sets_are_those_of_the_published_tables(saft_tables):
    names = ["HFA134a", "HFA152a", "HFA227ea", "HFO1234ze(E)", "HFO1234yf"]
    names += ["ethanol", "water", "glycerol", "CO2", "propane"]
    files = ("esper2023.json", "rehner2023_k.csv", "rehner2023_association.csv")
    ours, theirs = (
        from_tables(*tables, names=names, missing_pairs="zero")
        for tables in ((), [saft_tables / name for name in files])
    )
    assert own(ours) == pytest.approx(own(theirs), abs=5e-8)
    assert sum(key.startswith("eos.k.") and value != 0 for key, value in own(ours).items()) == 30
    assert own(ours)["eos.cross_kappa_ab.ethanol.water"] == pytest.approx(
        (0.05533 * 0.35319) ** 0.5
    )
    assert "holds only" not in cautions(ours) + cautions(theirs)

    mixed = from_tables(saft_tables / "gross2002.json", saft_tables / files[2], names=names[5:7])
    assert "others: ethanol + water (fitted with those of Esper" in cautions(mixed)


def reloaded(system):
    jt.save(system, "saved.toml")
    return jt.load("saved.toml")


def test_a_pair_with_other_pure_parameters_warns():
    system, warning = jt.load("hfa152a-ethanol-pc-saft"), "others: HFA152a + ethanol"
    typed = jt.system([{"name": "HFA152a", "pc_saft": PLAIN}, "ethanol"], eos="pc-saft")
    moved = system.with_parameters({"eos.sigma.ethanol": 3.0})
    assert cautions(system) == cautions(reloaded(system)) == ""
    Path("edited.toml").write_text(Path("saved.toml").read_text().replace("2.95772", "3.0"))
    for one in (typed, moved, reloaded(typed), reloaded(moved), jt.load("edited.toml")):
        assert warning in cautions(one)
    mended = moved.with_parameters({"eos.k": -0.01})
    assert cautions(mended) == cautions(reloaded(mended)) == ""


def test_a_table_of_pairs_is_not_taken_to_go_with_the_bundled_compounds():
    Path("k.csv").write_text("species1,species2,k\nethanol,r152a,0.01\n")
    assert "holds only" in cautions(from_tables("k.csv", names=["HFA152a", "ethanol"]))


def test_a_polymer_is_given_per_unit_of_its_molar_mass():
    unit = PLAIN | {
        "per": "100 g/mol",
        "donors": 1,
        "acceptors": 1,
        "epsilon_k_ab": 0.0,
        "kappa_ab": 0.02,
    }
    system = jt.system(
        [{"name": "ours", "molar_mass": "25 kg/mol", "pc_saft": unit}], eos="pc-saft"
    )
    for one in (system, reloaded(system)):
        eos = mixture_of(one).eos
        assert ((eos.m * eos.units).item(), eos.donors.item(), eos.has_polymers) == (500, 250, True)


def test_a_components_name_frees_its_three_main_parameters():
    system = jt.load("hfa152a-ethanol-pc-saft")
    values, rebuild = jt.trainable(system, "ethanol")
    moved = own(rebuild(values + 1)).items() - own(system).items()
    assert {name for name, _ in moved} == {f"eos.{key}.ethanol" for key in PLAIN}


def typed(pair=None, **values):
    components = [{"name": "acetone", "pc_saft": PLAIN | values}, "ethanol"]
    pairs = [{"i": "acetone", "j": "ethanol", "k": 0.0} | (pair or {})]
    return lambda: jt.system(components, eos={"model": "pc-saft", "pairs": pairs})


def table(text, *others):
    def build():
        Path("bad").write_text(text if isinstance(text, str) else json.dumps(text))
        return from_tables("bad", *others, names=["methanol"], missing_pairs="zero")

    return build


LIKE = FILES["like.csv"]
MISTAKES = {
    "for acetone, among the bundled ones: HFA134a": lambda: from_tables(names=["acetone"]),
    "parameters for acetone, in pure.json or": lambda: from_tables("pure.json", names=["acetone"]),
    "no parameters for HFA134a . water": lambda: from_tables(names=["HFA134a", "water"]),
    "Cannot read gone.json": lambda: from_tables("gone.json"),
    "not valid JSON": table(FILES["pure.json"][:-9]),
    "a list of records": table(METHANOL),
    "holds no parameters": table([]),
    "record 1 .wood alcohol.: PC-SAFT has no 'la', 'lr'": table([METHANOL | {"lr": 12, "la": 6}]),
    "not of a whole compound": table([METHANOL | {"identifier": "CH3"}]),
    "sigma is 'wide', and not a number": table([METHANOL | {"sigma": "wide"}]),
    "bad, record 1 .wood alcohol. cannot be used. sigma": table([METHANOL | {"sigma": 3.5e-10}]),
    "bond with their own kind": table([METHANOL | {"association_sites": [{"nc": 1, **BOND}]}]),
    "give different values for wood alcohol": table([METHANOL, METHANOL | {"m": 2.1}]),
    "has 46 g/mol, but methanol has 32": table([METHANOL | {"molarweight": 46.0}]),
    "neither feos's JSON nor Clapeyron's CSV": table("T,P\n300,1\n"),
    "for sPCSAFT, which is another model": table(LIKE.replace("PCPSAFT", "sPCSAFT")),
    "has no 'lambda_r'": table(LIKE.replace("dipole", "lambda_r")),
    "line 5 has a cell under no header": table(LIKE.replace('"', "").replace("0,1,\n", "0,1,x\n")),
    "line 4, sigma": table(LIKE.replace("3.5", "3.5.1", 1)),
    "line 4 cannot be used. Its sites have no energy": table(LIKE),
    "have no energy or volume. Give epsilon_k_ab and kappa_ab": typed(donors=1, acceptors=1),
    "Give epsilon_k_ab;": typed(acceptors=1, kappa_ab=0.03),
    "sites of acetone have no energy, so they would not bond with ethanol": typed(acceptors=1),
    "energy of a bond, but no sites": typed(**BOND),
    "neither has donors for acceptors": typed({"cross_epsilon_k_ab": 1500.0}),
    "have no volume": typed({"cross_epsilon_k_ab": 1500.0}, acceptors=1),
    "either k_ab or": typed({"cross_epsilon_k_ab": 1500.0, "k_ab": 0.1}, acceptors=1, **BOND),
    "does not use l": typed({"l": 0.1}),
    "would have 0.04 segments": typed(m=0.04),
    "does not use mixing": lambda: from_tables(names=["ethanol"], mixing="vdw2"),
    "does not use tables": lambda: from_tables("a", names=["CO2"], model="peng-robinson"),
    'needs eos = "pc-saft"': lambda: jt.system([{"name": "CO2", "pc_saft": PLAIN}], "ideal"),
    "must be from 1 to 10 Å": lambda: typed()().with_parameters({"eos.sigma.acetone": 3.5e-10}),
}  # fmt: skip


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(jt.InputError, match=message):
        MISTAKES[message]()


def test_induced_association_by_either_remedy():
    for system in (
        typed(acceptors=1, epsilon_k_ab=0.0, kappa_ab=0.03)(),
        typed({"cross_epsilon_k_ab": 1200.0, "cross_kappa_ab": 0.03}, acceptors=1)(),
    ):
        assert mixture_of(system).eos.acceptors.tolist() == [[1, 0], [0, 1]]
