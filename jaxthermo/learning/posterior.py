"""What measurements add to the prior: a Student-t process, solved by Gauss-Newton steps.

1. Linearise the model's solubilities in the errors, condition the prior on the measurements, and
   step towards that answer for as long as the posterior density rises.
2. Predict each measurement from the others. Set aside the worst, if it is both improbable and far
   off, and begin again.
3. Widen or narrow all limits by how surprising the solute has proved.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from jaxthermo.errors import InputError
from jaxthermo.learning.prior import LEVEL, Prior, unknowns
from jaxthermo.learning.saturation import Blends
from jaxthermo.learning.spread import FREEDOM

SCATTER = 0.07  # of one measurement, in ln solubility
_CAUTION = 1.3  # on a variance; new solutes scatter more than those that it was fitted to
_IMPROBABLE, _FAR = 1e-3, np.log(3)
_LEAST_WITNESSES = 3  # other measurements, to overrule one
_MOST_STEPS, _SETTLED = 200, 1e-6
_SHARES = 0.5 ** np.arange(12)  # of a step


class Observed(NamedTuple):
    """Measurements. A blend of fewer solvents is padded with its first, at a fraction of 0."""

    members: np.ndarray
    x: np.ndarray  # of the solvents alone
    T: np.ndarray
    ratio: np.ndarray  # ln(solute / solvent)

    @classmethod
    def of(cls, rows: Sequence[tuple[dict[int, float], float, float]]) -> "Observed":
        """From each one's fractions by solvent, T and ratio."""
        blends = [sorted((i, x) for i, x in row[0].items() if x > 0) for row in rows]
        places = max(map(len, blends), default=1)
        padded = np.array([[*one, *[(one[0][0], 0)] * (places - len(one))] for one in blends])
        members, x = np.moveaxis(padded.reshape(len(rows), places, 2), -1, 0)
        T, ratio = (np.array([row[column] for row in rows], float) for column in (1, 2))
        return cls(members.astype(int), x, T, ratio)

    def rows(self, chosen: np.ndarray) -> "Observed":
        return Observed(*(column[chosen] for column in self))

    @property
    def series(self) -> np.ndarray:
        """A number for each, which those in the same solvent or blend share."""
        blends = np.hstack([self.members, self.x.round(6)])
        return np.asarray(np.unique(blends, axis=0, return_inverse=True)[1]).ravel()


class Surprise(NamedTuple):
    rows: tuple[int, ...]
    factor: float  # measured over expected


class Posterior:
    """set_aside: measurements that the others contradict, and that are not used.
    odd_series: those in one solvent that agree with each other but not with the rest, and are used.
    factor: of all measurements over what was expected.
    """

    def __init__(self, prior: Prior, observed: Observed) -> None:
        self.prior, self.set_aside = prior, list[Surprise]()
        kept = np.arange(len(observed.T))
        while True:
            self._fit = fit = _Fit(prior, observed.rows(kept))
            worst = fit.contradicted(np.arange(len(kept))) if len(kept) > _LEAST_WITNESSES else None
            if worst is None:
                break
            self.set_aside.append(Surprise((int(kept[worst.rows[0]]),), worst.factor))
            kept = np.delete(kept, worst.rows[0])
        if not fit.is_settled:
            raise InputError(
                "The model cannot give these solubilities together. Check their units, and the "
                "melting data."
            )
        series = fit.observed.series
        odd = fit.contradicted(series) if len(set(series)) > _LEAST_WITNESSES else None
        self.odd_series = odd and Surprise(tuple(kept[list(odd.rows)].tolist()), odd.factor)
        self.factor = float(np.exp(fit.offset()))
        freedom, variance = fit.widening()
        self._reach = float(special.stdtrit(freedom, 0.975)), _CAUTION * variance

    def errors(self, members: np.ndarray) -> np.ndarray:
        return np.asarray(
            self.prior.scale(unknowns(members), self._fit.unknowns) @ self._fit.weights
        )

    def parameters(self, members: np.ndarray) -> np.ndarray:
        return self.prior.parameters(members, self.errors(members))

    def scale(self, listed: np.ndarray) -> np.ndarray:
        """Of these unknowns."""
        cross = self.prior.scale(listed, self._fit.unknowns)
        learnt = cross @ self._fit.information @ np.swapaxes(cross, -1, -2)
        return np.asarray(self.prior.scale(listed, listed) - learnt)

    def effects(self, members: np.ndarray, blends: Blends, ratio: np.ndarray) -> np.ndarray:
        """d ratio / d error at saturation, and last the misshape. All are [system, state, ...]."""
        errors = self.errors(members)
        own = blends.effects(ratio, self.prior.parameters(members, errors)[:, None])
        misshape = self.prior.misshape(members[:, None], blends)
        return np.concatenate(
            [own @ self.prior.responses(members, errors), misshape[..., None]], -1
        )

    def margin(self, members: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """Half the width of the 95 % limits of what has these `effects`, if it were measured."""
        own, (quantile, widening) = effects[..., :-1], self._reach
        scale = self.scale(unknowns(members))
        variance = np.einsum("s...i,sij,s...j->s...", own, scale, own, optimize=True)
        variance = np.maximum(variance, 0) + effects[..., -1] ** 2
        return np.asarray(quantile * np.sqrt(widening * variance + SCATTER**2))

    def most_telling(
        self, solvents: np.ndarray, count: int, weights: np.ndarray | float = 1.0
    ) -> list[tuple[int, float]]:
        """In turn, the solvent that narrows the limits in all of them most; and the margin left."""
        scale = self.scale(np.column_stack([np.full_like(solvents, LEVEL), solvents, solvents]))
        (quantile, widening), chosen = self._reach, dict[int, float]()
        for _ in range(min(count, len(solvents))):
            seen = scale.diagonal() + SCATTER**2
            gains = (weights * scale**2).sum(axis=1) / seen
            best = int(np.argmax(np.where(np.isin(solvents, list(chosen)), -1, gains)))
            scale = scale - np.outer(scale[best], scale[best]) / seen[best]
            left = np.median(widening * scale.diagonal()) + SCATTER**2
            chosen[int(solvents[best])] = quantile * float(np.sqrt(left))
        return list(chosen.items())


class _Fit:
    """The most probable errors are the prior's scale times `weights`."""

    def __init__(self, prior: Prior, observed: Observed) -> None:
        self.observed, self._prior = observed, prior
        members, series = observed.members, observed.series
        own = unknowns(members)
        self.unknowns, places = np.unique(own.reshape(-1, 3), axis=0, return_inverse=True)
        self._places = places.reshape(own.shape[:2])
        self._scale = prior.scale(self.unknowns, self.unknowns)
        self._blends = Blends.of(observed.x, prior.sizes[members], observed.T)
        misshape = prior.misshape(members, self._blends)
        self._noise = (series[:, None] == series) * np.outer(misshape, misshape)
        self._noise += SCATTER**2 * np.eye(len(series))
        self._weighing = linalg.inv(self._noise)

        self.weights, self.is_settled = np.zeros(len(self.unknowns)), False
        cost = self._cost(self.weights)
        for _ in range(_MOST_STEPS):
            step = self._linearised() - self.weights
            shares = _SHARES[_SHARES**2 * (step @ self._scale @ step) > _SETTLED]
            trials = ((self._cost(one), one) for one in self.weights + np.outer(shares, step))
            if (better := next((one for one in trials if one[0] < cost - _SETTLED), None)) is None:
                self.is_settled = True
                break
            cost, self.weights = better
        self.information = self._design.T @ self._precision @ self._design

    def offset(self) -> float:
        """The amount by which all measurements together lie above the prior."""
        return float(self._pull.sum() / self._precision.sum()) if len(self._pull) else 0.0

    def widening(self) -> tuple[float, float]:
        """The degrees of freedom, and the factor on the variance.

        Ten points on one line tell no more of the prior's scale than two, so each counts by its
        leverage.
        """
        leverage = np.sum(self.information * self._scale)
        freedom = FREEDOM + leverage
        return freedom, (FREEDOM + self.weights @ self._scale @ self.weights) / freedom

    def contradicted(self, groups: np.ndarray) -> Surprise | None:
        """The group whose common shift the other measurements find least probable, if too much."""
        member = 1.0 * (groups[:, None] == np.unique(groups))
        pull, precision = self._pull @ member, np.sum(member * (self._precision @ member), axis=0)
        shift, squares = pull / precision, pull**2 / precision
        worst = int(np.argmax(np.where(np.abs(shift) > _FAR, squares, 0)))
        others = self._pull - shift[worst] * self._precision @ member[:, worst]
        weights = self._design.T @ others
        freedom = max(self.widening()[0] - 1, FREEDOM)
        widening = (FREEDOM + weights @ self._scale @ weights) / freedom
        chance = 2 * special.stdtr(freedom, -np.sqrt(squares[worst] / widening))
        if chance > _IMPROBABLE or abs(shift[worst]) <= _FAR:
            return None
        return Surprise(tuple(np.flatnonzero(member[:, worst])), float(np.exp(shift[worst])))

    def _predicted(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        members, _, T, ratio = self.observed
        errors = (self._scale @ weights)[self._places]
        parameters = self._prior.parameters(members, errors)
        ln_solid = self._prior.crystal.ln_activity(T)
        return errors, parameters, self._blends.saturated(parameters, ln_solid, ratio)

    def _cost(self, weights: np.ndarray) -> float:
        miss = self.observed.ratio - self._predicted(weights)[2]
        return float(miss @ self._weighing @ miss + weights @ self._scale @ weights)

    def _linearised(self) -> np.ndarray:
        """The weights that the tangent at the present ones leads to."""
        errors, parameters, ratio = self._predicted(self.weights)
        responses = self._prior.responses(self.observed.members, errors)
        effects = np.einsum("mp,mpe->me", self._blends.effects(ratio, parameters), responses)
        self._design = np.zeros((len(ratio), len(self.unknowns)))
        np.add.at(self._design, (np.arange(len(ratio))[:, None], self._places), effects)
        self._precision = linalg.inv(self._design @ self._scale @ self._design.T + self._noise)
        self._pull = self._precision @ (
            self.observed.ratio - ratio + (effects * errors).sum(axis=1)
        )
        return np.asarray(self._design.T @ self._pull)
