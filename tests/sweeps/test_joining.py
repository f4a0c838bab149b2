"""Whichever chunks a filter empties, a file holds the table that memory would."""

import io

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import jaxthermo as jt
from jaxthermo.screening import screen
from jaxthermo.sweeps import sweep
from jaxthermo.sweeps.runs import run
from jaxthermo.tables import result_files
from tests.support.solvents import IBUPROFEN

FORMATS = pytest.mark.parametrize("name", ["out.parquet", "out.csv", "out.tsv", "out.xlsx"])
GRID = {"T": "280:300:3", "x": {"ethanol": "0:1:4"}}


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sweep, "_CHUNK", 4)
    monkeypatch.setattr(screen, "_CHUNK", 20)


def assert_holds(results, expected):
    found = results.to_frame()
    assert results.rows == len(expected) and list(found) == list(expected)
    if results.path.suffix == ".parquet":
        assert_frame_equal(found, expected, check_categorical=bool(len(expected)))
    else:
        as_text = pd.read_csv(io.StringIO(expected.to_csv(index=False)), engine="pyarrow")
        for title in expected:
            blank = as_text[title].isna()
            assert found[title].isna().tolist() == blank.tolist()
            assert found[title][~blank].tolist() == pytest.approx(as_text[title][~blank].tolist())


@FORMATS
@pytest.mark.parametrize(
    ("where", "rows"), [("T > 285", 8), ("T < 295", 8), ("T != 290", 8), ("T > 400", 0)]
)
def test_a_sweep_of_labelled_states(inhaler, tmp_path, name, where, rows):
    labels = ["", "", "", "", "a", "b", "", "c", "", "", "", ""]
    lines = [f"{label},{280 + 10 * (i // 4)},{i / 20}" for i, label in enumerate(labels)]
    (tmp_path / "states.csv").write_text("\n".join(["batch,T [K],x ethanol", *lines]))
    given = inhaler, "density", "states.csv"
    expected = jt.sweep(*given, where=where).to_frame()
    assert len(expected) == rows
    assert_holds(jt.sweep(*given, where=where, output=name), expected)


@pytest.mark.filterwarnings("ignore::jaxthermo.ModelWarning")
@pytest.mark.parametrize("top", [{}, {"top": 3, "highest": "T"}])
@pytest.mark.parametrize("where", ["T > 285", "T < 295", "T > 400"])
def test_a_sweep_with_a_caution(inhaler, where, top):
    system = jt.borrow(inhaler, {"HFA152a": "HFA134a"})
    given = {"properties": "excess_gibbs", **GRID, "where": where, **top}
    expected = jt.sweep(system, **given).to_frame()
    assert "caution" in expected
    assert_holds(jt.sweep(system, **given, output="out.parquet"), expected)


@pytest.mark.slow
@FORMATS
@pytest.mark.parametrize("top", [None, 3])
@pytest.mark.parametrize(
    "where", [(), "solvent 2 == water", "w solvent 2 == 0", "solubility < 0 g/kg"]
)
def test_a_screen(name, top, where):
    """Its first chunk has no second solvent, and its flags and classes may be blank."""
    given = {"solvents": ["ethanol", "acetone", "heptane", "water"], "where": where, "top": top}
    expected, found = jt.screen(IBUPROFEN, **given), jt.screen(IBUPROFEN, **given, output=name)
    assert_frame_equal(found.ranking, expected.ranking)
    if top is None or name == "out.parquet":
        assert_holds(found, expected.to_frame())


def test_parts_whose_types_differ(tmp_path):
    names = [f"solvent {number}" for number in range(200)]  # too many for a code of one byte
    parts = [
        pd.DataFrame({"name": pd.Categorical([None]), "note": [None], "flag": [True]}),
        pd.DataFrame({"name": pd.Categorical(names), "note": "x", "flag": pd.NA}),
    ]
    result_files.write_results(parts, tmp_path / "out.parquet")
    table = pd.read_parquet("out.parquet")
    assert table["name"][1:].tolist() == names and table["note"][1:].eq("x").all()
    assert table.isna().sum().tolist() == [1, 1, 200]


@FORMATS
def test_parts_with_other_columns_are_never_joined(tmp_path, name):
    with pytest.raises(ValueError, match="one part of a table has"):
        result_files.write_results([pd.DataFrame({one: [1]}) for one in "ab"], tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_chunks_with_the_columns_of_another_version_are_made_again(inhaler, monkeypatch, tmp_path):
    expected = jt.sweep(inhaler, "density", **GRID).to_frame()
    with monkeypatch.context() as patch:
        patch.setattr(run.Store, "remove", lambda _: None)
        jt.sweep(inhaler, "density", **GRID, output="out.csv")
    path = tmp_path / "out.csv.unfinished" / "chunk-0000001.parquet"
    result_files.write_results([pd.read_parquet(path).iloc[:, 1:]], path)
    with pytest.warns(jt.ModelWarning, match="1 of the chunks .* made again"):
        assert_holds(jt.sweep(inhaler, "density", **GRID, output="out.csv"), expected)


def test_rows_that_overflow_a_sheet_are_not_lost(inhaler, monkeypatch, tmp_path):
    monkeypatch.setattr(result_files, "_ROWS_IN_A_SHEET", 7)
    with pytest.raises(jt.InputError, match="rename out.xlsx.unfinished to out.parquet.unfinished"):
        jt.sweep(inhaler, "density", **GRID, where="T > 285", output="out.xlsx")
    (tmp_path / "out.xlsx.unfinished").rename("out.parquet.unfinished")
    monkeypatch.delattr(run.Store, "put")
    assert jt.sweep(inhaler, "density", **GRID, where="T > 285", output="out.parquet").rows == 8
