import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.learning.coefficients import BUNDLED, load_coefficients


def test_the_bundled_file_is_small_has_no_pickle_and_credits_its_data():
    assert BUNDLED.stat().st_size < 5e6
    with np.load(BUNDLED, allow_pickle=False) as file:
        assert all(np.isfinite(one).all() for one in file.values() if one.dtype.kind == "f")
    assert "BigSolDB" in str(load_coefficients().credit)


@pytest.mark.parametrize("length", [0, 100, 1_000_000])
def test_a_file_that_is_cut_short(tmp_path, length):
    (path := tmp_path / "own.npz").write_bytes(BUNDLED.read_bytes()[:length])
    with pytest.raises(jt.InputError, match="damaged.*jaxthermo train"):
        jt.screen("naproxen", coefficients=path)


def test_a_later_format(tmp_path):
    with np.load(BUNDLED) as file:
        np.savez(tmp_path / "own.npz", **{**file, "format": 2})
    with pytest.raises(jt.InputError, match="has format 2"):
        load_coefficients(tmp_path / "own.npz")
