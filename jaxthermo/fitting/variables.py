"""The free parameters, as unbounded variables of order one."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.models.parameter import Parameter
from jaxthermo.systems.slots import Slot, select
from jaxthermo.systems.system import System, mixture_of, slots_of
from jaxthermo.systems.training import free_names

MOST_PARAMETERS = 300
_OPEN = 1000  # typical changes to the far side of a bound on one side
_LIMITED = 100  # likewise, where a limit is on the near side; the sine would be too flat there
_INSIDE = 1e-3  # on a bound the sine is flat, so a start there would never move
_SPREADS, _MINOR_SPREAD = (1.0, 5.0), 0.5  # of random starts, in typical changes


class Variables(NamedTuple):
    """value = given + scale v or, between bounds, centre + radius sin(rate v)."""

    names: list[str]
    slots: list[Slot]
    given: np.ndarray
    scale: np.ndarray  # a change that matters
    is_bounded: np.ndarray
    centre: np.ndarray
    radius: np.ndarray
    rate: np.ndarray
    prior_mean: np.ndarray
    prior_width: np.ndarray  # infinite without a prior

    def values(self, point: np.ndarray) -> np.ndarray:
        bounded = self.centre + self.radius * np.sin(self.rate * point)
        return np.where(self.is_bounded, bounded, self.given + self.scale * point)

    def slopes(self, point: np.ndarray) -> np.ndarray:
        bounded = self.radius * self.rate * np.cos(self.rate * point)
        return np.where(self.is_bounded, bounded, self.scale)

    def bends(self, point: np.ndarray) -> np.ndarray:
        return self.is_bounded * -self.radius * self.rate**2 * np.sin(self.rate * point)

    def point(self, values: np.ndarray) -> np.ndarray:
        """Values beyond their bounds are moved inside."""
        limit = 1 - _INSIDE * self.rate
        bounded = np.arcsin(np.clip((values - self.centre) / self.radius, -limit, limit))
        return np.where(self.is_bounded, bounded / self.rate, (values - self.given) / self.scale)

    def on_a_bound(self, point: np.ndarray) -> np.ndarray:
        return self.is_bounded & (1 - np.abs(np.sin(self.rate * point)) < 1e-5 * self.rate)

    def starts(self, count: int, seed: int) -> np.ndarray:
        """The system's own values, and then random ones ever further from them."""
        if count == 1:
            return self.point(self.given)[None]
        is_main = np.array([slot.parameter.main for slot in self.slots])
        spread = np.where(is_main, np.geomspace(*_SPREADS, count - 1)[:, None], _MINOR_SPREAD)
        spread = np.minimum(spread * self.scale, self.prior_width)
        steps = spread * np.random.default_rng(seed).normal(size=spread.shape)
        values = np.where(np.isfinite(self.prior_width), self.prior_mean, self.given) + steps
        folded = np.arcsin(np.sin((values - self.centre) / self.radius * np.pi / 2)) * 2 / np.pi
        values = np.where(self.is_bounded, self.centre + self.radius * folded, values)
        return self.point(np.vstack([self.given, values]))

    def listed(self, chosen: np.ndarray) -> str:
        return ", ".join(np.array(self.names)[chosen])


def free_variables(system: System, free: Any, bounds: Any, priors: Any) -> Variables:
    slots, names = slots_of(system), free_names(system, free)
    if len(names) > MOST_PARAMETERS:
        raise InputError(
            f"{len(names):,} parameters are free; the limit is {MOST_PARAMETERS}. Free fewer, or "
            "train them with jt.trainable."
        )
    limits = _by_name(bounds, "bounds", slots, names, _interval)
    beliefs = _by_name(priors, "priors", slots, names, _prior)

    rows = []
    for name in names:
        slot, (low, high) = slots[name], limits.get(name, (-np.inf, np.inf))
        if slot.parameter.needs_bounds and low <= 0 and name not in beliefs:
            raise InputError(
                f"{name} needs bounds above zero, such as 0.5 to 2, or a prior: "
                "left free, it tends to zero."
            )
        value = float(np.asarray(slot.array(mixture_of(system)))[slot.position])
        scale = slot.parameter.scale_at(value)
        low, high = _within_limits(name, slot.parameter, value, low, high)
        is_bounded = np.isfinite([low, high]).any()
        low = low if np.isfinite(low) else min(high, value) - _OPEN * scale
        high = high if np.isfinite(high) else max(low, value) + _OPEN * scale
        radius, (mean, width) = (high - low) / 2, beliefs.get(name, (None, np.inf))
        sine = low + radius, radius, min(1.0, scale / radius)
        rows.append((value, scale, is_bounded, *sine, value if mean is None else mean, width))
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    return Variables(names, [slots[name] for name in names], *columns)


def _within_limits(
    name: str, parameter: Parameter, value: float, low: float, high: float
) -> tuple[float, float]:
    """The bounds of a parameter that only means anything in a range."""
    if not np.isfinite(parameter.limits).any():
        return low, high
    (least, most), reach = parameter.limits, _LIMITED * parameter.scale_at(value)
    if parameter.is_relative:
        least = max(least, min(value / _LIMITED, low) if low > 0 else value / _LIMITED)
    low = max(least, low if np.isfinite(low) else min(high, value) - reach)
    high = min(most, high if np.isfinite(high) else max(low, value) + reach)
    if low >= high:
        raise InputError(f"bounds: {name} can only be from {least:g} to {most:g} {parameter.unit}.")
    return low, high


def _by_name(
    given: Any,
    argument: str,
    slots: dict[str, Slot],
    free: list[str],
    read: Callable[[Any], tuple[Any, float]],
) -> dict[str, tuple[Any, float]]:
    if not isinstance(given or {}, Mapping):
        raise InputError(f"{argument} must be a dict by parameter name, not {given!r:.60}.")
    found: dict[str, tuple[Any, float]] = {}
    for pattern, entry in (given or {}).items():
        chosen = [name for name in select(slots, str(pattern)) if name in free]
        if not chosen:
            raise InputError(f"{argument}: {pattern} is not free.")
        try:
            found |= dict.fromkeys(chosen, read(entry))
        except (TypeError, ValueError):
            raise InputError(
                f"{argument}: {pattern} needs {_FORMS[argument]}, not {entry!r}."
            ) from None
    return found


_FORMS = {"bounds": "(low, high)", "priors": "a width above zero, or (mean, width)"}


def _interval(entry: Any) -> tuple[float, float]:
    if np.shape(entry) != (2,):
        raise ValueError
    low, high = np.where([end is None for end in entry], (-np.inf, np.inf), entry).astype(float)
    if not low < high:
        raise ValueError
    return float(low), float(high)


def _prior(entry: Any) -> tuple[float | None, float]:
    numbers = np.asarray(entry, float)
    mean, width = numbers if numbers.ndim else (None, numbers)
    if not np.isfinite(numbers).all() or width <= 0:
        raise ValueError
    return mean, float(width)
