"""Two phases in equilibrium, with or without a solid."""

import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.fitting.duals import Dual
from jaxthermo.fitting.kinds.base import Kind
from jaxthermo.fitting.trials import Prediction, Trials
from jaxthermo.measurements.points import Points
from jaxthermo.numerics.status import Status
from jaxthermo.properties.phases import flash_entry
from jaxthermo.properties.registry import PROPERTIES, Property
from jaxthermo.properties.states import check_fractions
from jaxthermo.systems.system import System, mixture_of

_FRACTION_PER_LN_ACTIVITY = 0.1  # roughly


class TieLine(Kind):
    """The model splits the mid-point, and each phase is compared with the nearer end."""

    is_relative, value_axes, output = False, 2, 1
    sees_every_pair, usual_scatter = True, 0.003

    def __init__(self, system: System, points: Points) -> None:
        if points.values.shape[1:] != (2, len(system.components)):
            raise InputError(
                f"values needs the shape (points, 2 phases, {len(system.components)} components), "
                f"not {points.values.shape}."
            )
        if "x" in points.states:
            raise InputError("it takes no x; the feed is the mid-point.")
        check_fractions(points.values, "values")
        if (is_same := np.ptp(points.values, axis=1).max(axis=-1) == 0).any():
            raise InputError(f"the two ends of tie line {np.argmax(is_same) + 1} are the same.")
        super().__init__(system, points)

    def property(self) -> Property:
        return flash_entry(self.system, None)

    def given_states(self) -> dict[str, np.ndarray]:
        return self.points.states | {"x": self.in_moles(self.measured.mean(axis=1))}

    def unit(self) -> str:
        return f"{self.points.basis} fraction"

    def typical_size(self) -> float:
        return 1.0

    def independent_values(self) -> int:
        return int(2 * np.sum(self.measured.any(axis=1).sum(axis=-1) - 1))

    def calculate(self, trials: Trials) -> Prediction:
        phases, status = super().calculate(trials)
        is_present, fluids = phases[..., 0].sum(axis=-1) > 0, phases.shape[2] - len(self.solids)
        is_as_measured = is_present[..., :fluids].sum(axis=-1) == 2
        is_as_measured &= is_present[..., fluids:].all(axis=-1)

        order = np.argsort(~is_present[..., :fluids], axis=-1, kind="stable")[..., :2]
        ends = self.in_basis(np.take_along_axis(phases, order[..., None, None], axis=2))
        along = np.diff(ends[..., 0], axis=-2) * np.diff(self.measured, axis=-2)
        ends = np.where(along.sum(axis=-1)[..., None, None] < 0, ends[:, :, ::-1], ends)
        is_lost = (status == int(Status.OK)) & ~is_as_measured
        return Prediction(ends, np.where(is_lost, int(Status.NO_SOLUTION), status))

    def guide(self, trials: Trials) -> Dual:
        """Differences in ln activity between the measured ends."""
        entry = PROPERTIES["ln_gamma" if mixture_of(self.system).eos is None else "ln_phi"]
        x = self.in_moles(self.measured)
        is_in_both = x.min(axis=1, keepdims=True) > 0
        states = x.reshape(-1, x.shape[-1]), *(np.repeat(one, 2) for one in self.states[1:])
        ln_activity = trials(entry, states).dual.reshape(len(trials.changes), *x.shape, -1)
        ln_activity[..., 0] += np.log(np.where(is_in_both, x, 1.0))
        difference = ln_activity - ln_activity[:, :, ::-1]
        return _FRACTION_PER_LN_ACTIVITY * is_in_both[..., None] * difference


class ThreePhase(TieLine):
    """Both phases are saturated with `component`, whose crystals make up half of the feed."""

    of_a_component = True

    def __init__(self, system: System, points: Points) -> None:
        super().__init__(system, points)
        assert self.component is not None
        middle, *conditions = self.states
        self.solids = (self.component,)
        self.states = ((middle + np.eye(middle.shape[-1])[self.component]) / 2, *conditions)
