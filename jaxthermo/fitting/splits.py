"""False splits: states that were measured as one phase, and that the model makes two."""

from collections.abc import Iterable
from functools import cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.equilibria.stability import curvature, deepest_trial
from jaxthermo.fitting.duals import Dual
from jaxthermo.fitting.kinds import Kind, OnePhase
from jaxthermo.fitting.trials import Trials
from jaxthermo.numerics.arrays import Scalar, Vector
from jaxthermo.numerics.executor import Program
from jaxthermo.numerics.status import Status, flag
from jaxthermo.properties.binding import parameters_of
from jaxthermo.properties.guards import guarded
from jaxthermo.properties.kernels import Outputs, activity_of, eos_of, fluid_of
from jaxthermo.properties.phase_kernels import Request
from jaxthermo.properties.registry import Property
from jaxthermo.systems.mixture import Mixture

# A penalty ends just outside its constraint, so it is laid on a slightly less ideal mixture.
_MARGIN = 0.005
# Next to a critical point the distance is too flat to push against, and the curvature takes over.
_CURVATURE_WEIGHT = 0.1


class OnePhaseStates(NamedTuple):
    name: str
    states: tuple[np.ndarray, ...]  # x, T and, with an equation of state, P
    is_stated: bool  # and not just implied by another measurement, in which case it may boil

    def penalties(self, trials: Trials) -> Dual:
        """[trial, row]; zero if the state is stable."""
        depths = trials(self._entry(_MARGIN), self.states).dual
        depths = np.where(depths[..., :1] >= 0, 0.0, depths)
        untested = np.eye(depths.shape[-1])[0]
        depths = np.where(np.isfinite(depths).all(axis=-1, keepdims=True), depths, untested)
        return depths.reshape(len(depths), -1, depths.shape[-1])

    def is_split(self, mixture: Mixture) -> np.ndarray:
        """Or cannot be shown to be stable."""
        parameters = parameters_of(mixture, ())
        cores = tuple(one.shape[1:] for one in self.states)
        program = Program(
            "the fit's test for a split",
            guarded(self._entry(0.0)),
            parameters,
            cores,
            block=64,
            chunk=256,
        )
        return ~(program(self.states, self.states[1].shape)[0][:, 0] >= 0)

    def _entry(self, margin: float) -> Property:
        has_pressure = len(self.states) > 2
        return _entry(margin, has_pressure, has_pressure and not self.is_stated)


def one_phase_states(kinds: Iterable[tuple[str, Kind]]) -> list[OnePhaseStates]:
    return [
        OnePhaseStates(name, states, isinstance(kind, OnePhase))
        for name, kind in kinds
        if (states := kind.one_phase_states()) is not None and states[0].shape[-1] > 1
    ]


def _depths(
    margin: float, may_boil: bool, mixture: Mixture, request: Request, x: Vector, *TP: Scalar
) -> Outputs:
    """The tangent-plane distance and the curvature, which are below zero in a split."""
    if mixture.eos is None:
        phase = jax.tree_util.Partial(
            partial(_scaled, margin), activity_of(mixture).ln_gamma_at(*TP)
        )
        distance, _, converged = deepest_trial(phase, x, request.selected)
        return _stacked(distance, curvature(phase, x), converged)

    fluid = fluid_of(mixture, *TP).less_ideal(margin, x)
    distance, trial, converged = deepest_trial(fluid, x, request.selected)
    if may_boil:
        densities = jnp.stack([fluid.reduced_density(x), fluid.reduced_density(trial)])
        light, dense = jnp.sort(densities, axis=0)
        distance = jnp.where(eos_of(mixture).are_liquids(light, dense, x, TP[0]), distance, 0.0)
    return _stacked(distance, curvature(fluid, x), converged)


def _stacked(distance: Scalar, bend: Scalar, converged: Scalar) -> Outputs:
    return jnp.stack([distance, _CURVATURE_WEIGHT * bend]), flag(~converged, Status.NOT_CONVERGED)


def _scaled(margin: float, ln_gamma: jax.tree_util.Partial, x: Vector) -> Vector:
    return (1 + margin) * ln_gamma(x)


@cache
def _entry(margin: float, has_pressure: bool, may_boil: bool) -> Property:
    kernel, arguments = partial(_depths, margin, may_boil), ("x", "T", "P")[: 2 + has_pressure]
    return Property("stability", kernel, "", (), arguments, takes_request=True)
