"""A fitted model's curves through a set of measurements, with their confidence bands."""

from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.forecasts import forecast
from jaxthermo.fitting.isotherms import isotherms, temperature_label
from jaxthermo.fitting.kinds import Kind
from jaxthermo.fitting.result import FitResult, workings_of
from jaxthermo.fitting.sets import DataSet

_STEPS, _MOST_SERIES = 120, 24
_SAME_PRESSURE, _SAME_FRACTION = 0.02, 0.002  # relative; absolute


class Series(NamedTuple):
    """The points that differ in the abscissa alone."""

    label: str
    members: np.ndarray
    along: np.ndarray
    value: np.ndarray  # NaN where there is no answer, or the liquid would split
    reach: np.ndarray  # of the 95 % band


class Curves(NamedTuple):
    state: str  # that the abscissa is: T, P, x or y
    component: str | None
    abscissa: np.ndarray  # of each point
    series: list[Series]  # none if the points form no few series


def curves_of(result: FitResult, one: DataSet) -> Curves:
    kind, names = one.kind, result.system.components
    states = dict(zip(kind.entry.arguments, kind.states, strict=True))
    basis = kind.entry.arguments[0]
    groups = {name: _groups(name, states[name]) for name in (basis, "P", "T") if name in states}
    state = max(groups, key=lambda name: len(set(groups[name])))
    index = int(np.argmax(np.ptp(states[basis], axis=0).round(9)))
    abscissa = states[state][:, index] if state == basis else states[state]

    others = [name for name in groups if name != state and (name != basis or groups[name].any())]
    keys = [groups[name] for name in others]
    if state == basis:
        keys.append(_lines(states[basis], index))
    _, numbers = np.unique(np.c_[np.zeros(len(abscissa)), *keys], axis=0, return_inverse=True)
    members = [np.flatnonzero(numbers.ravel() == number) for number in np.unique(numbers)]
    labels = [", ".join(_label(n, states[n][own], names, index) for n in others) for own in members]
    is_scattered = len(members) > min(_MOST_SERIES, max(len(abscissa) // 2, 1))
    series = [] if is_scattered else _series(result, one, abscissa, members, labels)
    component = names[index] if state == basis else None
    return Curves("x" if state == "z" else state, component, abscissa, series)


def _groups(name: str, values: np.ndarray) -> np.ndarray:
    if name == "T":
        found = isotherms(values)
        return np.unique(values.round(1), return_inverse=True)[1] if found is None else found
    rounded = np.log(values) / _SAME_PRESSURE if name == "P" else values / _SAME_FRACTION
    return np.unique(rounded.round(), axis=0, return_inverse=True)[1].ravel()


def _lines(x: np.ndarray, index: int) -> np.ndarray:
    """Mixtures lie on one line if the other components keep their proportions."""
    rest = np.delete(x, index, axis=1)
    total = rest.sum(axis=1, keepdims=True)
    shares = np.divide(rest, total, out=np.zeros_like(rest), where=total > 0)
    shares[total[:, 0] <= 0] = shares[np.argmax(total)]
    return np.unique(shares.round(2), axis=0, return_inverse=True)[1].ravel()


def _label(name: str, values: np.ndarray, components: tuple[str, ...], index: int) -> str:
    if name == "T":
        return temperature_label(values)
    if name == "P":
        return f"{values.mean() / 1e5:.4g} bar"
    return f"x {components[index]} = {values[:, index].mean():.3g}"


def _series(
    result: FitResult,
    one: DataSet,
    abscissa: np.ndarray,
    members: list[np.ndarray],
    labels: list[str],
) -> list[Series]:
    _, _, outcome, covariance = workings_of(result)
    trials = outcome.objective.trials(np.array([list(result.parameters.values())]))
    series = []
    for own, label in zip(members, labels, strict=True):
        own = own[np.argsort(abscissa[own], kind="stable")]
        along = np.union1d(np.linspace(abscissa[own[0]], abscissa[own[-1]], _STEPS), abscissa[own])
        between = _between(result, one.kind, own, abscissa[own], along)
        found = forecast(between, trials, check_splits=one.name in result.splits)
        value = np.where(found.exists, found.dual[:, 0], np.nan)
        reach = covariance.reach(0.95) * covariance.propagated(np.nan_to_num(found.dual[:, 1:]))
        series.append(Series(label, own, along, value, reach if result.ok else np.nan * reach))
    return series


def _between(
    result: FitResult, kind: Kind, own: np.ndarray, known: np.ndarray, along: np.ndarray
) -> Kind:
    """The same kind of measurement, at states that are interpolated between its own."""
    points = kind.points.only(own)
    states = {
        name: np.apply_along_axis(lambda column: np.interp(along, known, column), 0, values)
        for name, values in points.states.items()
    }
    return type(kind)(result.system, points.only(np.zeros(len(along), int))._replace(states=states))
