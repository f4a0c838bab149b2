import itertools
import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import qmc

import jaxthermo as jt
from jaxthermo.sweeps import sweep
from tests.support.systems import binary

GRID = {"T": "0:40:9degC", "x": {"ethanol": "0:1:21"}}


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(sweep, "_CHUNK", 37)


@pytest.fixture(scope="module")
def expected(inhaler):
    T, x = np.transpose(list(itertools.product(np.linspace(0, 40, 9), np.linspace(0, 1, 21))))
    P = jt.bubble_pressure(inhaler, binary(x), T + 273.15).P
    return pd.DataFrame({"T [degC]": T, "x ethanol": x, "bubble_pressure [bar]": P / 1e5})


def swept(system, **options):
    return jt.sweep(system, "bubble_pressure", **GRID, units=["bar", "degC"], **options).to_frame()


@pytest.mark.parametrize("name", [None, "out.parquet", "out.csv", "out.xlsx"])
def test_chunks_join_to_the_whole_grid(inhaler, expected, tmp_path, name):
    table = swept(inhaler, output=name and tmp_path / name)
    assert_allclose(table[expected.columns], expected, rtol=1e-12, atol=1e-12)
    assert [path.name for path in tmp_path.iterdir()] == [name] * bool(name)


@pytest.mark.parametrize("name", [None, "out.parquet"])
def test_filters_and_top(inhaler, expected, tmp_path, name):
    where = ["bubble_pressure < 0.5 MPa", "x ethanol > 0.12"]
    options = {"where": where, "output": name and tmp_path / name}
    kept = expected.query("`bubble_pressure [bar]` < 5 and `x ethanol` > 0.12")
    assert_allclose(swept(inhaler, **options)[kept.columns], kept, atol=1e-12)
    best = swept(inhaler, top=50, highest="bubble_pressure", **options)
    assert_allclose(best[kept.columns], kept.nlargest(50, "bubble_pressure [bar]"), atol=1e-12)


def test_equal_rows_rank_in_the_order_of_the_grid(inhaler):
    table = swept(inhaler)
    assert_frame_equal(swept(inhaler, top=60, lowest="T"), table.head(60))


def test_a_simplex_grid_has_every_point_once(lle):
    table = jt.sweep(lle, "ln_gamma", T=293.15, simplex=13, basis="mass").to_frame()
    counts = table.filter(regex="^w ").to_numpy() * 12
    assert_allclose(counts, np.rint(counts), atol=1e-12)
    assert len({tuple(row) for row in np.rint(counts)}) == len(table) == math.comb(14, 2)


def test_samples_are_haltons_and_fill_the_simplex_evenly(lle):
    table = jt.sweep(lle, "ln_gamma", T=[280, 320], samples=1000).to_frame()
    halton = qmc.Halton(1, scramble=False).random(1001)[1:, 0]
    assert_allclose(table["T [K]"], 280 + 40 * halton)
    # A corner of half the side holds a quarter of the area.
    assert_allclose((table.filter(regex="^x ") > 0.5).mean(), 0.25, atol=0.01)


def test_failures_are_counted_even_if_their_rows_are_filtered_out(inhaler):
    with pytest.warns(jt.ModelWarning, match="50 of 100"):
        found = jt.sweep(
            inhaler, "density", T=[300, 400], x={"ethanol": "0:0.5:50"}, where="density > 0"
        )
    assert found.rows == 50


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"T": "280:300:1e9"}, "21,000,000,000 states.*--max-states 21000000000"),
        ({"T": "280:300:1e6"}, "21,000,000 states.*Stream it"),
        ({"max_states": 100}, "189 states"),
        ({"where": "densty < 3"}, "density"),
        ({"where": "density < 3 bar"}, "In the filter"),
        ({"where": "1 < density < 3"}, "one comparison"),
        ({"top": 3}, "highest"),
        ({"simplex": 3, "samples": 3}, "not both"),
    ],
)
def test_bad_input(inhaler, change, message):
    with pytest.raises(jt.InputError, match=message):
        jt.sweep(inhaler, "density", **GRID | change)
