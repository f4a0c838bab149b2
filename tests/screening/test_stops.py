"""Why a candidate stops where it does, and which only just miss the ranking."""

import numpy as np
from numpy.testing import assert_allclose

import jaxthermo as jt
from tests.support.solvents import IBUPROFEN, UNIFAC, Peer

ADDING_WATER = {"rank": "antisolvent_yield", "including": "water", "activity": UNIFAC}
NAPROXEN = {"name": "naproxen", "fusion_enthalpy": "31.5 kJ/mol"}


def test_oiling_out_stops_a_blend_where_the_peer_says():
    row = jt.screen(IBUPROFEN, ["ethanol"], **ADDING_WATER).ranking.iloc[0]
    peer = Peer(("ethanol", "water"), 298.15)
    start, w = peer.saturated([1.0, 0.0])[0], row["w solvent 1"]
    stable = [peer.is_stable(peer.liquid(start * one, [one, 1 - one])) for one in (w, w - 0.05)]
    assert stable == [True, False] and row["limited by"] == "oils_out"


def test_each_limit_is_named():
    def limit(**more):
        arguments = ADDING_WATER | {"allow": "oils_out", "ratios": 11} | more
        return jt.screen(IBUPROFEN, ["ethanol"], **arguments).ranking["limited by"].item()

    assert limit() == "ratios"
    assert limit(max_volume="2 L/kg") == "too_dilute"
    assert limit(where="w antisolvent < 0.45") == "where"
    best = jt.screen(IBUPROFEN, ["ethanol", "acetone"], T=313.15, activity=UNIFAC).ranking.iloc[0]
    assert 0.1 < best["w solvent 2"] < 0.9 and best["limited by"] == "optimum"


def test_naproxen_in_ethanol_and_water_is_a_near_miss():
    found = jt.screen(NAPROXEN, ["ethanol", "methanol"], **ADDING_WATER)
    assert found.ranking["solvent 1"].tolist() == ["methanol"]
    miss = found.near_misses.iloc[0]
    assert miss["solvent 1"] == "ethanol" and miss["too_dilute"] and not miss["oils_out"]
    assert "Near misses" in repr(found)
    wider = jt.screen(NAPROXEN, ["ethanol"], **ADDING_WATER, max_volume="150 L/kg")
    assert wider.ranking["antisolvent_yield"].item() == miss["antisolvent_yield"]
    assert jt.screen(NAPROXEN, ["ethanol"], **ADDING_WATER, max_volume="10 L/kg").near_misses.empty


def test_one_antisolvent_is_drawn_as_yield_against_ratio():
    found = jt.screen(IBUPROFEN, ["ethanol"], **ADDING_WATER, ratios=11, top=1)
    ranking, curves = jt.plot(found).get_axes()
    assert not ranking.images and not curves.images
    peer, water = Peer(("ethanol", "water"), 298.15), np.arange(1, 10) / 10
    left = np.array([peer.saturated([1 - w, w])[0] / (1 - w) for w in water])
    yields = np.maximum(1 - left / peer.saturated([1.0, 0.0])[0], 0)
    assert_allclose(curves.lines[0].get_xydata().T, [100 * water, 100 * yields], rtol=1e-7)
