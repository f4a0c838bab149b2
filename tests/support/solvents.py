"""One state of a screen by `thermo`'s UNIFAC and SciPy, sharing no code with the package."""

import functools
import itertools

import numpy as np
from chemicals.identifiers import search_chemical
from scipy.optimize import brentq, minimize
from thermo import unifac

IBUPROFEN = {"name": "ibuprofen", "melting_point": 349.0, "fusion_enthalpy": 25500.0}
UNIFAC = "unifac-dortmund-2.0"
_SCAN = np.array([-40, -12, -8, -6, -5, *np.arange(-4, 4.1, 0.5), 30])


@functools.cache
def _compound(name):
    found = search_chemical(name)
    return unifac.UNIFAC_group_assignment_DDBST(found.CASs, "MODIFIED_UNIFAC"), found.MW


@functools.cache
def _model(names):
    groups, x = [_compound(name)[0] for name in names], [1 / len(names)] * len(names)
    return unifac.UNIFAC.from_subgroups(298.15, x, groups, unifac.DOUFSG, unifac.DOUF2IP, version=1)


class Peer:
    """Ibuprofen in some solvents at one temperature, by Dortmund UNIFAC 2.0."""

    def __init__(self, solvents, T):
        names = ("ibuprofen", *solvents)
        self.masses, self.T = np.array([_compound(name)[1] for name in names]), T
        self.model = _model(names).to_T_xs(T, _model(names).xs)
        self.model.gammas()  # what depends on T alone is then reused
        inverse = 1 / T - 1 / IBUPROFEN["melting_point"]
        self.ln_solid = -IBUPROFEN["fusion_enthalpy"] / 8.31446261815324 * inverse

    def ln_gamma(self, x):
        return np.log(self.model.to_T_xs(self.T, x.tolist()).gammas())

    def liquid(self, dissolved, w):
        moles = np.array([dissolved, *w]) / self.masses
        return moles / moles.sum()

    def is_stable(self, x):
        """Michelsen's test in his own variables, from each nearly pure component."""
        has = x > 0
        plane = np.log(x[has]) + self.ln_gamma(x)[has]

        def distance(alpha):
            amounts, trial = np.maximum(alpha**2 / 4, 1e-300), np.zeros(len(x))
            trial[has] = amounts / amounts.sum()
            excess = np.log(amounts) + self.ln_gamma(trial)[has] - plane
            return 1 + amounts @ (excess - 1), alpha / 2 * excess

        for corner in np.eye(len(x))[has] if has.sum() > 1 else ():
            start = 2 * np.sqrt(np.minimum(np.exp(plane - self.ln_gamma(corner)[has]), 1))
            if minimize(distance, start, jac=True, method="BFGS").fun < -1e-8:
                return False
        return True

    def saturated(self, w):
        """The solute in kg per kg of solvent, and whether that liquid is stable."""
        solvent = self.liquid(0.0, w)

        def liquid(t):
            return np.append(np.exp(t), solvent[1:]) / (1 + np.exp(t))

        def excess(t):
            return np.log(liquid(t)[0]) + self.ln_gamma(liquid(t))[0] - self.ln_solid

        roots, below = [], True
        for low, high in itertools.pairwise(_SCAN):
            was_below, below = below, excess(high) < 0
            if was_below and not below:
                roots.append(brentq(excess, low, high, xtol=1e-11))
                if self.is_stable(liquid(roots[-1])):
                    return self._by_mass(liquid(roots[-1])), True
        return self._by_mass(liquid(roots[0])), False

    def state(self, w):
        """The solubility in g/kg, whether it oils out and whether the solvents are immiscible."""
        dissolved, is_stable = self.saturated(w)
        is_miscible = self.is_stable(self.liquid(0.0, w))
        return 1e3 * dissolved, is_miscible and not is_stable, not is_miscible

    def _by_mass(self, x):
        return x[0] * self.masses[0] / (x[1:] @ self.masses[1:])


def blend_of(row):
    """The solvents and mass fractions in a row of a screen."""
    titles = [title for title in row.index if f"w {title}" in row.index]
    present = [title for title in titles if isinstance(row[title], str)]
    return tuple(row[title] for title in present), [row[f"w {title}"] for title in present]


def peer_state(row):
    solvents, w = blend_of(row)
    return Peer(solvents, row["T [K]"]).state(w)
