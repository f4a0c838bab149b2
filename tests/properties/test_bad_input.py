import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt


@pytest.mark.parametrize(
    ("x", "T", "message"),
    [
        ([0.2, 0.3, 0.5], 300, r"x needs 2 fractions .*HFA134a, ethanol.*\(3,\)"),
        (0.5, 300, "x needs 2 fractions"),
        ([[0.5, 0.5], [1.1, -0.1]], 300, r"x\[1\] has a negative fraction"),
        ([0.5, 0.6], 300, "x sums to 1.1, not 1"),
        ([90, 10], 300, "not per cent"),
        ([0.5, np.nan], 300, "x is not finite"),
        ([0.5, 0.5], 20, "20 degrees Celsius is 293.15 K"),
        ([0.5, 0.5], [300, -5], r"T\[1\] is -5 K"),
        ([0.5, 0.5], np.inf, "T is inf"),
        ([0.5, 0.5], "300", "T must be real numbers"),
        ([0.5, 0.5], None, "T must be real numbers"),
        ([0.5, 0.5j], 300, "x must be real numbers"),
        ([[0.5, 0.5], [1]], 300, "rectangular"),
        (np.full((3, 2), 0.5), [300, 310], "does not broadcast"),
        ([0.5, 0.5], np.ma.masked_less([300, 310], 305), "masked"),
    ],
)
def test_invalid_state(inhaler, x, T, message):
    with pytest.raises(jt.InputError, match=message):
        jt.ln_gamma(inhaler, x, T)


def test_a_name_is_not_a_system():
    with pytest.raises(jt.InputError, match="jt.load"):
        jt.density("hfa134a-ethanol", [0.5, 0.5], 300)


def test_pressure_must_be_positive(inhaler):
    with pytest.raises(jt.InputError, match="above zero"):
        jt.bubble_temperature(inhaler, [0.5, 0.5], 0)


def test_a_square_batch_is_two_states(inhaler):
    x, T = [[0.2, 0.8], [0.7, 0.3]], [280.0, 320.0]
    one_by_one = [jt.ln_gamma(inhaler, *state) for state in zip(x, T, strict=True)]
    assert_allclose(jt.ln_gamma(inhaler, x, T), one_by_one, rtol=1e-14)


def test_above_the_critical_temperature_a_propellant_is_no_liquid(inhaler):
    x = [[0.5, 0.5], [0.0, 1.0]]
    for function in (jt.bubble_pressure, jt.dew_pressure, jt.surface_tension):
        assert function(inhaler, x, 380.0).reason.tolist() == ["supercritical", "ok"]
    for function in (jt.density, jt.viscosity):
        with pytest.warns(jt.ModelWarning, match="1 of 2 .*HFA134a.*critical temperature of 374"):
            assert np.isnan(function(inhaler, x, 380.0)).tolist() == [True, False]


def test_no_correlation_is_used_outside_its_range(inhaler):
    result = jt.bubble_pressure(inhaler, [0.5, 0.5], [155.0, 300.0])
    assert result.status.tolist() == [jt.Status.OUT_OF_RANGE, jt.Status.OK]
    assert np.isnan(result.y).tolist() == [[True, True], [False, False]]
    with pytest.warns(jt.ModelWarning, match="outside the range of the viscosity of HFA134a"):
        assert np.isnan(jt.viscosity(inhaler, [0.5, 0.5], 155.0))


def test_overflow_is_reported(inhaler):
    with pytest.warns(jt.ModelWarning, match="overflow"):
        ln_gamma = jt.ln_gamma(inhaler.with_parameters({"activity": -1e7}), [0.5, 0.5], 300)
    assert np.isnan(ln_gamma).all()


def test_a_datum_is_required_only_when_it_is_used():
    system = jt.system([{"name": "my drug", "molar_mass": "300 g/mol"}, "ethanol"], "ideal")
    assert_allclose(jt.mass_fractions(system, [0.5, 0.5])[0], 300 / 346.06844)
    with pytest.raises(jt.InputError, match="No vapor_pressure for my drug.*non-volatile"):
        jt.bubble_pressure(system, [0.5, 0.5], 300)
    with pytest.raises(jt.InputError, match="No density for my drug"):
        jt.density(system, [0.5, 0.5], 300)
    with pytest.raises(jt.InputError, match="no activity model"):
        jt.ln_gamma(jt.system(["water", "ethanol"]), [0.5, 0.5], 300)


def test_a_result_without_any_answer_names_the_component():
    system = jt.system(["HFA134a", "oleic acid"], "ideal")
    with pytest.warns(jt.ModelWarning, match="vapor_pressure of oleic acid.*non-volatile"):
        assert "out_of_range" in repr(jt.dew_pressure(system, [0.9999, 0.0001], 293.15))


def test_pandas_labels_are_followed(inhaler):
    frame = pd.DataFrame({"Ethanol": [0.1], "HFA134a": [0.9]})
    expected = jt.ln_gamma(inhaler, [[0.9, 0.1]], 300)
    assert_allclose(jt.ln_gamma(inhaler, frame, 300), expected)
    assert_allclose(jt.ln_gamma(inhaler, frame.iloc[0], 300), expected[0])
    with pytest.raises(jt.InputError, match="labels"):
        jt.ln_gamma(inhaler, frame.rename(columns={"HFA134a": "water"}), 300)


def test_pandas_labels_may_be_synonyms(inhaler):
    expected = jt.ln_gamma(inhaler, [0.9, 0.1], 300)
    for labelled in (
        {"ethyl alcohol": 0.1, "R134a": 0.9},
        {"propellant": 0.9, "ethyl alcohol": 0.1},
    ):
        assert_allclose(jt.ln_gamma(inhaler, pd.Series(labelled), 300), expected)
    with pytest.raises(jt.InputError, match="labels"):
        jt.ln_gamma(inhaler, pd.Series({"ethyl alcohol": 0.1, "propellant": 0.9}), 300)
