"""Saturated solutions in a batch of solvent systems, and all that can be wrong with them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxthermo.numerics.status import Status
from jaxthermo.screening.library import Library
from jaxthermo.screening.limits import Limits
from jaxthermo.screening.stack import Stack
from jaxthermo.screening.uncertainty import Saturated, Uncertainty


class Solutions(NamedTuple):
    """Each is [system, ..., temperature]."""

    x: np.ndarray  # the solute's mole fraction
    dissolved: np.ndarray  # kg per kg of solvent
    solvent_volume: np.ndarray  # m3 per kg of solvent, before mixing
    flags: dict[str, np.ndarray]  # 1, 0, or NaN if unknown
    status: np.ndarray
    effects: np.ndarray | None  # on ln `dissolved`, with the model's unknowns last


@dataclass(frozen=True, eq=False)
class Bench:
    """The solute with each row of `solvents`. Blends are [..., place], by mass."""

    library: Library
    uncertainty: Uncertainty | None
    limits: Limits
    T: np.ndarray
    solvents: np.ndarray

    @property
    def members(self) -> np.ndarray:
        """A single solvent runs as a pair with itself, in the same program as the pairs."""
        solvents = np.tile(self.solvents, 2) if self.solvents.shape[1] == 1 else self.solvents
        return np.pad(solvents, ((0, 0), (1, 0)))

    def saturate(self, blends: np.ndarray) -> Solutions:
        library, members, count = self.library, self.members, len(self.solvents)
        shape = (count, *blends.shape[:-1], len(self.T))
        at = np.broadcast_to(np.arange(len(self.T)), shape[1:]).ravel()
        w = np.repeat(self._padded(blends), len(self.T), axis=0)
        moles = self._moles(np.zeros((count, len(at))), w)
        solvent, T = moles / moles.sum(axis=-1, keepdims=True), self.T[at]

        stack, ln_solid = Stack.of(library.liquids, members), self.limits.ln_solid[at, 0]
        is_miscible, ln_gamma, tested = stack.one_liquid(solvent, T)
        x, is_stable, slope, status = stack.saturated(solvent, T, ln_solid)
        status = np.where(status, status, tested)
        x = np.where(status[..., None] == int(Status.OK), x, np.nan)

        activity = (solvent * np.exp(ln_gamma))[..., 1:]
        flags = {"oils_out": is_miscible & ~is_stable, "immiscible": ~is_miscible}
        # Of solvents that split, all that is known is that no activity is above 1.
        activity = np.where(is_miscible[..., None], activity, solvent[..., 1:] > 0)
        for name, limit in (("boils", self.limits.boils), ("freezes", self.limits.freezes)):
            is_met = limit(members[:, 1:], at, activity)
            flags[name] = np.where(is_miscible | (is_met == 0), is_met, np.nan)
        masses = x * library.molar_mass[members[:, None]]
        volume = np.sum(moles[..., 1:] * library.molar_volume[members[:, None, 1:]], axis=-1)
        effects = None
        if self.uncertainty:
            effects = self.uncertainty.effects(library, Saturated(members, x, T, ln_solid, slope))
        return Solutions(
            x[..., 0].reshape(shape),
            (masses[..., 0] / masses[..., 1:].sum(axis=-1)).reshape(shape),
            volume.reshape(shape),
            {name: np.where(status, np.nan, one).reshape(shape) for name, one in flags.items()},
            status.reshape(shape),
            None if effects is None else effects.reshape(*shape, -1),
        )

    def splits(
        self, blends: np.ndarray, dissolved: np.ndarray, T: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Whether solutions split before any crystal forms, and a status. Shapes are as above."""
        shape = dissolved.shape
        w = np.repeat(self._padded(blends), shape[-1], axis=0)
        moles = self._moles(dissolved.reshape(len(dissolved), -1), w)
        x, T = moles / moles.sum(axis=-1, keepdims=True), np.broadcast_to(T, shape[1:]).ravel()
        stable, _, status = Stack.of(self.library.liquids, self.members).one_liquid(x, T)
        return np.where(np.isnan(dissolved), np.nan, ~stable.reshape(shape)), status.reshape(shape)

    def _padded(self, blends: np.ndarray) -> np.ndarray:
        rows = blends.reshape(-1, blends.shape[-1])
        return np.pad(rows, ((0, 0), (1, self.members.shape[1] - 1 - rows.shape[1])))

    def _moles(self, dissolved: np.ndarray, w: np.ndarray) -> np.ndarray:
        masses = w + dissolved[..., None] * (np.arange(w.shape[-1]) == 0)
        return np.asarray(masses / self.library.molar_mass[self.members[:, None]])
