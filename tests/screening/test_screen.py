"""Screens by UNIFAC, which a peer can check."""

import itertools
from functools import partial

import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose

import jaxthermo as jt
from tests.support.solvents import IBUPROFEN, UNIFAC, Peer, blend_of, peer_state

SOLVENTS = ["ethanol", "acetone", "heptane", "water"]
COLD, WARM = 273.15, 313.15
screen = partial(jt.screen, activity=UNIFAC)


@pytest.fixture(scope="module")
def found():
    return screen(IBUPROFEN, SOLVENTS, T=[COLD, WARM], ratios=6)


def assert_as_the_peer(table):
    solubility, oils_out, immiscible = zip(
        *(peer_state(row) for _, row in table.iterrows()), strict=True
    )
    assert_allclose(table["solubility [g/kg]"], solubility, rtol=1e-8)
    assert table["oils_out"].tolist() == list(oils_out)
    assert table["immiscible"].tolist() == list(immiscible)


def test_every_state_equals_thermo_and_scipy(found):
    table = found.to_frame()
    assert len(table) == 2 * (4 + 6 * 4)
    assert table["oils_out"].any() and table["immiscible"].any()
    assert_as_the_peer(table)


@pytest.mark.slow
def test_triples():
    table = screen(IBUPROFEN, SOLVENTS, T=WARM, ratios=5, max_solvents=3).to_frame()
    triples = table[table["solvent 3"].notna()]
    assert len(triples) == 4 * 3
    assert_as_the_peer(triples)


def test_the_ranking_has_each_candidates_best_unless_a_part_beats_it(found):
    best = {}
    for _, row in found.to_frame().query("usable").iterrows():
        solvents = blend_of(row)[0]
        best[solvents] = max(best.get(solvents, 0), row["solubility [g/kg]"])
    expected = [
        solvents
        for solvents in sorted(best, key=best.get, reverse=True)
        if all(best[solvents] >= best[one,] for one in solvents)
    ]
    assert len(expected) < len(best)
    assert [blend_of(row)[0] for _, row in found.ranking.iterrows()] == expected
    top = screen(IBUPROFEN, SOLVENTS, T=[COLD, WARM], ratios=6, top=2)
    pd.testing.assert_frame_equal(top.ranking, found.ranking.head(2))


def test_volume_is_that_of_the_solvent():
    row = screen(IBUPROFEN, ["ethanol"], rank="volume").ranking.iloc[0]
    dissolved = Peer(("ethanol",), 298.15).saturated([1.0])[0]
    density = PropsSI("D", "T", 298.15, "P", 101325, "ethanol")
    assert_allclose(row["volume [L/kg]"], 1e3 / density / dissolved, rtol=2e-3)


def test_cooling_yield_and_oiling_out_on_the_way():
    arguments = {"T": [COLD, WARM], "rank": "cooling_yield", "ratios": 11}
    table = screen(IBUPROFEN, ["ethanol", "water"], **arguments).to_frame()
    only_when_supersaturated = 0
    for _, row in table.iterrows():
        solvents, w = blend_of(row)
        cold, warm = Peer(solvents, COLD), Peer(solvents, WARM)
        (left, ends_stable), (start, starts_stable) = cold.saturated(w), warm.saturated(w)
        splits = not cold.is_stable(cold.liquid(start, w))
        assert_allclose(row["cooling_yield"], 1 - left / start, rtol=1e-8)
        assert row["oils_out"] == (splits or not ends_stable or not starts_stable)
        only_when_supersaturated += splits and ends_stable and starts_stable
    assert only_when_supersaturated


def test_antisolvent_yield():
    arguments = {"rank": "antisolvent_yield", "including": "water", "ratios": 11}
    table = screen(IBUPROFEN, ["ethanol"], **arguments).to_frame()
    peer, has_split = Peer(("ethanol", "water"), 298.15), False
    start = peer.saturated([1.0, 0.0])[0]
    assert len(table) == 9
    for _, row in table.iterrows():
        w = blend_of(row)[1]
        left, is_stable = peer.saturated(w)
        has_split |= not is_stable or not peer.is_stable(peer.liquid(start * w[0], w))
        assert_allclose(row["antisolvent_yield"], max(1 - left / (start * w[0]), 0), rtol=1e-8)
        assert row["oils_out"] == has_split
    assert has_split


def test_solvents_boil_and_freeze_where_the_handbook_says():
    """Acetone boils at 56.1 degC and ethanol at 78.3; water freezes at 0."""
    table = screen(IBUPROFEN, SOLVENTS, T="-1,1,55,57degC", max_solvents=1).to_frame()

    def flagged(name):
        return table.loc[table[name].fillna(False), ["solvent 1", "T [degC]"]].values.tolist()

    assert flagged("boils") == [["acetone", 57]]
    assert flagged("freezes") == [["water", -1]]
    assert (~table["usable"] >= (table["boils"] | table["freezes"]).fillna(False)).all()


def test_solvents_that_split_do_not_boil_by_their_activities_as_one_liquid(found):
    """Heptane + water boils at 79 degC."""
    rows = found.to_frame().query("`solvent 1` == 'heptane' and `solvent 2` == 'water'")
    assert rows["immiscible"].all() and rows["boils"].tolist() == [False] * 8


def test_a_filter_against_a_second_solvent_keeps_the_single_ones():
    table = screen(IBUPROFEN, SOLVENTS, ratios=3, where="solvent 2 != water").to_frame()
    assert len(table) == 4 + 3


def test_an_allowed_flag_is_ranked():
    arguments = {"T": "57degC", "max_solvents": 1}
    assert "acetone" not in set(screen(IBUPROFEN, SOLVENTS, **arguments).ranking["solvent 1"])
    allowed = screen(IBUPROFEN, SOLVENTS, allow="boils", **arguments)
    assert "acetone" in set(allowed.ranking["solvent 1"])


def test_a_candidate_without_parameters_is_listed_and_never_ranked():
    solvents = ["ethanol", "triethylamine"]
    classic = screen(IBUPROFEN, solvents, activity="unifac-dortmund", ratios=3)
    assert set(classic.to_frame()["solvent 1"]) == {"ethanol"}
    assert len(classic.not_evaluated) == 2
    assert classic.not_evaluated["reason"].str.contains(r"COOH \(in ibuprofen\)").all()
    learned = screen(IBUPROFEN, solvents, ratios=3)
    assert learned.not_evaluated.empty
    assert learned.to_frame()["predicted_pairs"].tolist() == [False, True, True]


def test_other_compounds_reuse_the_program(found, compilations):
    screen(IBUPROFEN, ["methanol", "toluene", "2-butanone", "1-butanol"], T=[280, 300])
    assert compilations() == 0


def test_the_usual_solvents_all_have_parameters_and_a_class():
    classes = jt.solvents()
    assert len(classes) >= 40
    assert [classes[name] for name in ("ethanol", "methanol", "water")] == [3, 2, None]
    everything = screen(IBUPROFEN, ratios=3)
    assert everything.states == len(classes) + len(list(itertools.combinations(classes, 2)))
    assert (everything.to_frame()["status"] == "ok").all()


def test_the_figure_has_the_best_of_each_pair(found):
    image = next(axes.images[0] for axes in jt.plot(found).get_axes() if axes.images)
    names = [label.get_text() for label in image.axes.get_yticklabels()]
    pair = found.to_frame().query("usable and `solvent 1` == 'ethanol' and `solvent 2` == 'water'")
    drawn = image.get_array()[names.index("ethanol"), names.index("water")]
    assert drawn == pair["solubility [g/kg]"].max()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"solvents": ["etanol-x"]}, "Unknown solvent.*ethanol"),
        ({"solvents": ["ethanol", "64-17-5"]}, "are the same"),
        ({"solute": IBUPROFEN | {"name": "X-1", "smiles": "C1CC"}}, "not valid SMILES"),
        ({"solute": {"name": "X-1", "smiles": "CCCCCCCCc1ccccc1"}}, "melting_point"),
        ({"solute": IBUPROFEN | {"name": "X-1", "smiles": "CCP(C)C"}}, "Left over.*learnt"),
        ({"solute": IBUPROFEN | {"name": "C10", "molar_mass": 0.31}}, "five measured"),
        ({"solute": IBUPROFEN | {"molar_mass": 0.31}}, "knows it as .*206.28"),
        ({"measured": "lab.xlsx#Sheet2", "output": "./lab.xlsx"}, "would replace"),
        ({"T": 25}, "Celsius"),
        ({"T": 350}, "not a solid"),
        ({"rank": "cooling_yield"}, "two or more temperatures"),
        ({"rank": "yield"}, "cooling_yield"),
        (
            {"solvents": None, "max_solvents": 3, "ratios": 201},
            r"41\d,\d+,\d+ states.*--max-states",
        ),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(jt.InputError, match=message):
        screen(**{"solute": IBUPROFEN, "solvents": SOLVENTS} | change)
