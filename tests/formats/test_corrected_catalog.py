"""Unfinished runs of systems whose data the catalog has corrected since.

Version 0.1.0 left the folders in `1/corrected`, with two of three chunks finished.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import jaxthermo as jt
from jaxthermo.building import groups, solid
from jaxthermo.sweeps import sweep
from jaxthermo.sweeps.runs import store
from jaxthermo.systems.record import Fact

pytestmark = pytest.mark.filterwarnings("ignore:This run began with")

GRID = {"T": "320:330:2", "simplex": 3}
OWN = {"solid.fusion_enthalpy.ethanol": 5000.0, "activity.energy.ethanol.our ketone": -400.0}
MIXED = "2 finished chunks .* have other numbers"


@pytest.fixture(autouse=True)
def left_behind(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("1") / "corrected", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sweep, "_CHUNK", 4)


def load_afresh(monkeypatch):
    """A system in the cache would not see the catalog as a test has changed it."""
    with monkeypatch.context() as patch:
        patch.setenv("JAXTHERMO_CACHE", "off")
        return jt.load("activities.toml").with_parameters(OWN)


def activities(system):
    return jt.sweep(system, "ln_gamma", **GRID, output="activities.parquet").to_frame()


def regroup(monkeypatch):
    """As if ethanol and the ketone had other groups. SYNTHETIC."""
    known = groups.catalog_groups
    other = {"CH3": 1, "CH2": 2, "OH": 1}, ""
    monkeypatch.setattr(
        groups,
        "catalog_groups",
        lambda cas, model: other if cas == "64-17-5" else known(cas, model),
    )
    monkeypatch.setattr(groups, "unifac_groups", lambda *_: ({"CH3": 3, "CH2CO": 1}, ""))


def test_it_resumes_and_says_that_its_numbers_differ():
    system = jt.load("pressures.toml")
    old = pd.read_parquet("pressures.parquet.unfinished/chunk-0000000.parquet")
    with pytest.warns(jt.ModelWarning, match=MIXED):
        mixed = jt.sweep(system, "bubble_pressure", **GRID, output="pressures.parquet").to_frame()
    new = jt.sweep(system, "bubble_pressure", **GRID, output="pressures.parquet").to_frame()
    title = "bubble_pressure [Pa]"
    assert_allclose(mixed[title], [*old[title], *mixed[title][4:8], *new[title][8:]])
    assert (mixed[title] / new[title]).max() > 1.7  # neat dimethylacetamide


@pytest.mark.slow
def test_it_is_quiet_if_its_numbers_hold():
    system = jt.load("activities.toml").with_parameters(OWN)
    assert system.parameters["solid.melting_point.3-methylpentane"] < 120  # it was 155 K
    assert_frame_equal(activities(system), jt.sweep(system, "ln_gamma", **GRID).to_frame())


@pytest.mark.slow
def test_it_resumes_with_other_groups_and_gained_melting_data(monkeypatch):
    regroup(monkeypatch)
    gained = {"melting_point": Fact(186.0, "K", ""), "fusion_enthalpy": Fact(8e3, "J/mol", "")}
    known = solid.melting_facts
    monkeypatch.setattr(solid, "melting_facts", lambda component: gained | known(component))
    system = load_afresh(monkeypatch)
    assert "solid.melting_point.our ketone" in system.parameters
    with pytest.warns(jt.ModelWarning, match=MIXED):
        assert len(activities(system)) == 12


@pytest.mark.parametrize(
    "own", [{"solid.melting_point.3-methylpentane": 120.0}, {"surface_tension.area_factor": 1.1}]
)
def test_it_is_refused_with_other_parameters(own):
    system = jt.load("pressures.toml").with_parameters(own)
    with pytest.raises(jt.InputError, match="different inputs: system"):
        jt.sweep(system, "bubble_pressure", **GRID, output="pressures.parquet")


@pytest.mark.slow
@pytest.mark.parametrize("left_out", OWN)
def test_it_is_refused_without_a_parameter_that_was_set(left_out):
    own = {name: value for name, value in OWN.items() if name != left_out}
    with pytest.raises(jt.InputError, match="different inputs: system"):
        activities(jt.load("activities.toml").with_parameters(own))


@pytest.mark.slow
def test_a_run_of_today_outlives_a_later_correction(monkeypatch):
    shutil.rmtree("activities.parquet.unfinished")
    with monkeypatch.context() as patch:
        patch.setattr(store.Store, "remove", lambda _: None)
        activities(load_afresh(monkeypatch))
    regroup(monkeypatch)
    monkeypatch.setattr(store, "_code_digest", lambda: "of a later release")
    later = load_afresh(monkeypatch)
    with pytest.raises(jt.InputError, match="different inputs: system"):
        activities(later.with_parameters({"viscosity.n.ethanol": 0.1}))
    with pytest.warns(jt.ModelWarning, match="3 finished chunks .* have other numbers"):
        assert len(activities(later)) == 12


@pytest.mark.parametrize("name", ["debien-co2", "debien-co2-ws"])
@pytest.mark.filterwarnings("ignore:The parameters of .* are PLACEHOLDERS")
def test_a_run_on_a_bundled_system_resumes_after_its_placeholder_was_fitted(name):
    """Version 0.1.0 left these with their first chunk finished."""
    with pytest.warns(jt.ModelWarning, match="have other numbers"):
        found = jt.sweep(jt.load(name), "ln_phi", **GRID, P="10MPa", output=f"{name}.parquet")
    assert len(found.to_frame()) == 2 * 6  # temperatures, and compositions
