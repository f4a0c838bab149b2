from collections import Counter

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq

import jaxthermo as jt
from tests.support.hull import random_landscape
from tests.support.peers import R
from tests.support.systems import binary, regular_solution


def area(region):
    x, y = region.outline[:, :2].T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.slow
def test_ketoprofen_has_the_papers_five_regions(lle):
    diagram = jt.ternary_diagram(lle, 293.35, solids=["ketoprofen"])
    assert Counter(region.name for region in diagram.regions) == {
        "liquid": 1,
        "two liquids": 1,
        "liquid + solid ketoprofen": 2,
        "two liquids + solid ketoprofen": 1,
    }
    assert sum(map(area, diagram.regions)) == approx(0.5, abs=1e-6)
    assert_allclose(diagram.plait_points, [jt.mass_fractions(lle, jt.plait_point(lle, 293.35).x)])
    assert set(diagram.to_frame().feature) == {
        "region",
        "tie line",
        "binodal",
        "spinodal",
        "plait point",
    }

    tables = [f"espitalier1995-{name}" for name in ("solubility", "tie-lines", "three-phase")]
    figure = jt.plot(diagram, tables)
    points = [line for line in figure.axes[0].lines if line.get_marker() == "o"]
    assert Counter(len(line.get_xdata()) for line in points) == {1: 12, 2: 4}


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 8, 44])
@pytest.mark.slow
def test_regions_tile_the_triangle_and_agree_with_the_flash(seed):
    landscape = random_landscape("nrtl", seed)
    diagram = jt.ternary_diagram(landscape.system, landscape.T, basis="mole")
    z = np.random.default_rng(seed).dirichlet(np.ones(3), 2000)
    drawn = np.zeros(len(z), int)
    for region in diagram.regions:
        drawn[Path(region.outline[:, :2]).contains_points(z[:, :2])] = len(region.phases)
    counted = (np.asarray(landscape.flash(z).fraction) > 0).sum(axis=1)
    assert np.mean(drawn == counted) > 0.998


@pytest.mark.slow
def test_eutectic_of_an_ideal_liquid():
    data = {"A": (350, 19_000), "B": (340, 18_000)}  # SYNTHETIC
    components = [
        {"name": name, "melting_point": Tm, "fusion_enthalpy": enthalpy}
        for name, (Tm, enthalpy) in data.items()
    ]

    def saturated(T):
        return [np.exp(enthalpy / R * (1 / Tm - 1 / T)) for Tm, enthalpy in data.values()]

    T = brentq(lambda T: sum(saturated(T)) - 1, 250, 340)
    (eutectic,) = jt.binary_diagram(jt.system(components, "ideal"), solids=["A", "B"]).invariants
    assert eutectic.phases == ("solid B", "liquid", "solid A")
    assert eutectic.level == approx(T, abs=1e-3)
    assert eutectic.fractions == approx((0, saturated(T)[0], 1), abs=1e-5)


@pytest.mark.slow
def test_a_gap_closes_at_its_critical_point():
    (gap,) = jt.binary_diagram(regular_solution(2, 600 * R), limits=(250, 320)).regions
    assert gap.name == "two liquids"
    assert_allclose(gap.tie_lines[-1], [[0.5, 300], [0.5, 300]], atol=0.005)


@pytest.mark.slow
def test_pxy_follows_the_bubble_curve_and_shows_the_split(inhaler):
    diagram = jt.binary_diagram(inhaler, T=256.55)
    assert sorted(region.name for region in diagram.regions) == [
        *["liquid + vapor"] * 2,
        "two liquids",
    ]
    assert [one.phases for one in diagram.invariants] == [("liquid", "liquid", "vapor")]
    rows = diagram.to_frame().query("`right phase` == 'vapor'")
    bubble = jt.bubble_pressure(inhaler, binary(1 - rows["left x HFA134a"]), 256.55)
    assert_allclose(bubble.P, rows["P [Pa]"], rtol=1e-8)
    assert_allclose(bubble.y[:, 0], rows["right x HFA134a"], atol=1e-8)


@pytest.mark.slow
def test_txy_lenses_meet_at_the_azeotrope():
    """A symmetric liquid of equally volatile components boils lowest at x = 0.5."""
    alike = [{"name": name, "cas": "64-17-5", "r": 2, "q": 2} for name in "AB"]
    pairs = [{"i": "A", "j": "B", "ij": 100, "ji": 100}]
    system = jt.system(alike, {"model": "uniquac", "unit": "K", "pairs": pairs})
    lenses = jt.binary_diagram(system, P=1e5).regions
    T = float(jt.bubble_temperature(system, [0.5, 0.5], 1e5).T)
    assert_allclose(
        [lens.tie_lines[0] for lens in lenses], np.full((2, 2, 2), [0.5, T]), atol=0.002
    )


def test_solubility_diagram(sle):
    diagram = jt.solubility_diagram(sle, "ketoprofen", [283.25, 293.35])
    assert np.interp(0.868, diagram.ratio, diagram.solubility[1]) == approx(0.3921, abs=1e-4)
    (axes,) = jt.plot(diagram, "espitalier1995-solubility").axes
    assert axes.get_yscale() == "log"
    assert [len(line.get_xdata()) for line in axes.lines if line.get_marker() == "o"] == [13, 12, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ketoprofen-lle", "needs its temperature"),
        ("ketoprofen-lle --T 20", "degrees Celsius"),
        ("ketoprofen-lle --T 290,300", "one number"),
        ("ketoprofen-lle --T 300 --solid aspirin", "'aspirin' is not a component"),
        ("ketoprofen-lle --kind binary", "shows 2 components"),
        ("ketoprofen-lle --kind solubility --T 300", "needs one --solid"),
        ("ketoprofen-lle --kind solubility --T 400 --solid ketoprofen", "melting point"),
        ("hfa134a-ethanol --T 300 --P 1bar", "not both"),
        ("hfa134a-ethanol --T 400", "critical temperature"),
        ("hfa134a-ethanol --T 320:300", "limits must be"),
        ("hfa134a-ethanol -o figure.doc", "must end in"),
    ],
)
def test_command_names_the_mistake(command, tmp_path, arguments, message):
    outcome = command("diagram", arguments)
    assert (outcome.code, message in outcome.err) == (1, True), outcome.err
    assert not list(tmp_path.iterdir())


def test_a_wrong_solid_is_named_before_any_flash(lle, monkeypatch):
    monkeypatch.setattr("jaxthermo.diagrams.view.flash", lambda *_: pytest.fail("it flashed"))
    with pytest.raises(jt.InputError, match="'aspirin' is not a component"):
        jt.ternary_diagram(lle, 300.0, solids="aspirin")


def test_a_table_of_solubilities_is_drawn_as_saturated_liquids(sle):
    table = {
        "T [K]": [293.35],
        "w acetone": [0.9],
        "solubility ketoprofen [g/100 g solvent]": [100],
    }
    diagram = jt.solubility_diagram(sle, "ketoprofen", 293.35)
    (axes,) = jt.plot(diagram, pd.DataFrame(table)).axes
    points = [line.get_xydata() for line in axes.lines if line.get_marker() == "o"]
    assert_allclose(np.concatenate(points), [[0.9, 0.5]])
