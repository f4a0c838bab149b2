"""Files that version 0.1.0 wrote. They must never be written again, and must always open.

`parameters.json` holds what that version read from each system file.
"""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import jaxthermo as jt
from jaxthermo.screening import screen
from jaxthermo.sweeps.runs.store import Store
from tests.support.solvents import IBUPROFEN, UNIFAC

FOLDER = Path(__file__).with_name("1")
PARAMETERS = json.loads((FOLDER / "parameters.json").read_text(encoding="utf-8"))
RUN = {"T": "260:320:600", "x": {"ethanol": "0:1:501"}, "where": "x ethanol == 0"}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_a_system_file_opens_whole(path, tmp_path):
    system = jt.load(path)
    assert system.parameters == pytest.approx(PARAMETERS[path.stem], rel=1e-14, abs=0)
    jt.save(system, tmp_path / "again.toml")
    assert jt.load(tmp_path / "again.toml").parameters == system.parameters


def test_a_fit_keeps_its_covariance():
    def energy(system):
        return system.parameters["activity.energy.HFA134a.ethanol"]

    path = FOLDER / "fitted.toml"
    band, fit = jt.band(jt.load(path), energy), tomllib.loads(path.read_text("utf-8"))["fit"]
    t = stats.t.ppf(0.975, fit["degrees_of_freedom"])
    assert_allclose(band.high - band.low, 2 * t * fit["covariance"][0][0] ** 0.5)


@pytest.mark.filterwarnings("ignore:This run began with")
def test_an_unfinished_run_goes_on(inhaler, tmp_path, monkeypatch):
    whole = jt.sweep(inhaler, "density", **RUN).to_frame()
    shutil.copytree(FOLDER / "run", tmp_path, dirs_exist_ok=True)
    made, put = [], Store.put
    monkeypatch.setattr(Store, "put", lambda *all: (made.append(all[1]), put(*all)))
    resumed = jt.sweep(inhaler, "density", **RUN, output=tmp_path / "out.parquet").to_frame()
    assert made == [1]
    assert_frame_equal(resumed, whole, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:This run began with")
def test_a_run_that_failed_on_its_emptied_chunks_finishes(inhaler, tmp_path, monkeypatch):
    """Only the second of its three chunks has rows."""
    where = ["T > 289.9", "T < 290.1", "x ethanol == 0.5"]
    run = {"T": "260:320:1201", "x": {"ethanol": "0:1:501"}, "where": where}
    whole = jt.sweep(inhaler, "excess_gibbs", **run).to_frame()
    shutil.copytree(FOLDER / "emptied-run", tmp_path, dirs_exist_ok=True)
    monkeypatch.delattr(Store, "put")  # nothing is made again
    resumed = jt.sweep(inhaler, "excess_gibbs", **run, output=tmp_path / "out.parquet").to_frame()
    assert_allclose(resumed["T [K]"], [289.95, 290, 290.05])
    assert_frame_equal(resumed, whole, rtol=1e-9)
    assert [path.name for path in tmp_path.iterdir()] == ["out.parquet"]


@pytest.mark.filterwarnings("ignore:This run began with")
@pytest.mark.slow
def test_an_unfinished_screen_goes_on_with_its_model(tmp_path, monkeypatch):
    """It was begun without an `activity`, when the default was UNIFAC."""
    monkeypatch.setattr(screen, "_CHUNK", 20)
    solvents = ["ethanol", "acetone", "heptane", "water"]
    run = {"solute": IBUPROFEN, "solvents": solvents, "T": [273.15, 313.15], "ratios": 6}
    whole = jt.screen(**run, activity=UNIFAC).to_frame().drop(columns=["limited by", "near miss"])
    shutil.copytree(FOLDER / "screen", tmp_path, dirs_exist_ok=True)
    made, put = [], Store.put
    monkeypatch.setattr(Store, "put", lambda *all: (made.append(all[1]), put(*all)))
    with pytest.warns(jt.ModelWarning, match=f"began with {UNIFAC}, and goes on"):
        resumed = jt.screen(**run, output=tmp_path / "out.parquet").to_frame()
    assert made == [2, 3]
    assert_frame_equal(resumed, whole, rtol=1e-9)
