"""Judge a flash of a ternary by brute force: the convex hull of the Gibbs energy on a fine grid."""

from collections import Counter

import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import xlogy

import jaxthermo as jt
from jaxthermo.systems.system import mixture_of
from tests.support.fluids import random_fluid
from tests.support.peers import R
from tests.support.saft import random_fluid as random_saft_fluid
from tests.support.saft import random_polymer_fluid, widened
from tests.support.systems import ENERGIES, random_compositions, random_description


def _grid(divisions=120):
    i, j = np.triu_indices(divisions + 1)
    even = np.stack([i, j - i, divisions - j], axis=-1) / divisions
    points = np.concatenate([even**power for power in (1, 2, 5)])
    return np.unique((points / points.sum(axis=1, keepdims=True)).round(15), axis=0)


GRID, _COARSE = _grid(), _grid(50)
_MELTING = ("melting_point", "fusion_enthalpy")
# One of each kind makes a ternary that splits, and often into three liquids.
_BY_POLARITY = (
    ("water", "water", "methanol"),
    ("acetonitrile", "furfural", "aniline", "acetone", "ethanol", "1-butanol", "2-butanone"),
    ("hexane", "heptane", "decane", "cyclohexane", "toluene", "benzene"),
)


class Phases:
    """G / RT of every phase, against the pure liquids. No solver of ours is involved."""

    def __init__(self, system, T, P=None, solids=()):
        self.system, self.T, self.P, self.solids = system, T, P, solids
        self.ln_solid = {}
        for name in solids:
            Tm, enthalpy = (system.parameters[f"solid.{key}.{name}"] for key in _MELTING)
            self.ln_solid[f"solid {name}"] = enthalpy / R * (1 / Tm - 1 / T)
        if P is not None:
            self.ln_vapor = np.log(P / np.asarray(jt.pure_property(system, "vapor_pressure", T)))

    def gibbs(self, phase, x):
        if phase.startswith("solid"):
            return np.full(len(x), self.ln_solid[phase])
        if phase == "vapor":
            return xlogy(x, x).sum(axis=-1) + x @ self.ln_vapor
        excess = np.asarray(jt.excess_gibbs(self.system, x, self.T))
        return xlogy(x, x).sum(axis=-1) + excess / (R * self.T)

    def ln_activity(self, phase, x):
        """NaN for the components that the phase lacks."""
        ln_x = np.log(np.where(x > 0, x, np.nan))
        if phase.startswith("solid"):
            return ln_x + self.ln_solid[phase]
        if phase == "vapor":
            return ln_x + self.ln_vapor
        return ln_x + np.asarray(jt.ln_gamma(self.system, x, self.T))

    def flash(self, z):
        return jt.flash(self.system, z, self.T, self.P, self.solids)


class Landscape(Phases):
    """Those of a ternary, with their convex hull. Its coordinates are shares of the `sizes`."""

    sizes = np.ones(3)

    def in_moles(self, shares):
        return shares

    def __init__(self, system, T, P=None, solids=()):
        super().__init__(system, T, P, solids)
        corners = np.eye(3)[[system.components.index(name) for name in solids]]
        parts = [(GRID, self.gibbs("liquid", GRID)), (corners, list(self.ln_solid.values()))]
        self._wrap(parts if P is None else [*parts, (GRID, self.gibbs("vapor", GRID))])

    def _wrap(self, parts):
        self.x, self.g = (np.concatenate(column) for column in zip(*parts, strict=True))
        hull = ConvexHull(np.c_[self.x[:, :2], self.g])
        is_lower = hull.equations[:, 2] < -1e-9
        self.planes, self.facets = hull.equations[is_lower], self.x[hull.simplices[is_lower]]

    def envelope(self, z):
        shares = z * self.sizes / (z @ self.sizes)[:, None]
        heights = -(shares[:, :2] @ self.planes[:, :2].T + self.planes[:, 3]) / self.planes[:, 2]
        return heights.max(axis=1)


class FluidLandscape(Landscape):
    """G / RT against the ideal gases, by the plain Peng-Robinson equation."""

    def __init__(self, fluid, T, P):
        self.fluid, self.system, self.T, self.P, self.solids = fluid, fluid.system(), T, P, ()
        self._wrap([(GRID, self.gibbs("fluid", GRID))])

    def gibbs(self, phase, x):
        return xlogy(x, x).sum(axis=-1) + self.fluid.residual_gibbs(x, self.T, self.P)

    def ln_activity(self, phase, x):
        return np.log(np.where(x > 0, x, np.nan)) + self.fluid.ln_phi(x, self.T, self.P)


class SaftLandscape(FluidLandscape):
    """By feos, on a coarser grid. With a polymer, that and the energies are by volume."""

    def __init__(self, fluid, T, P):
        self.fluid, self.system, self.T, self.P, self.solids = (
            fluid,
            widened(fluid.system()),
            T,
            P,
            (),
        )
        self.sizes = fluid.sizes / 100 if mixture_of(self.system).eos.has_polymers else np.ones(3)
        x = self.in_moles(_COARSE)
        self._wrap([(_COARSE, self.gibbs("fluid", x) / (x @ self.sizes))])

    def in_moles(self, shares):
        return shares / self.sizes / (shares @ (1 / self.sizes))[..., None]

    def ln_activity(self, phase, x):
        ln_x = np.log(np.where(x > 1e-300, x, np.nan))
        return ln_x + self.fluid.ln_phi(x + 1e-16 * (self.sizes < 5), self.T, self.P)


def random_saft_landscape(seed, with_polymer=False):
    rng = np.random.default_rng([seed, 2])
    fluid = (
        random_polymer_fluid(3, seed) if with_polymer else random_saft_fluid(3, seed, longest=12)
    )
    return SaftLandscape(fluid, rng.uniform(300, 460), 10 ** rng.uniform(4.5, 7.3))


def random_fluid_landscape(rule, seed):
    rng = np.random.default_rng([seed, 1])
    return FluidLandscape(
        random_fluid(rule, 3, seed), rng.uniform(280, 420), 10 ** rng.uniform(5.7, 7.5)
    )


def random_landscape(model, seed, other_phases=False):
    """SYNTHETIC parameters, and with `other_phases` a SYNTHETIC solid or two and a vapour."""
    rng = np.random.default_rng(seed)
    components, activity = random_liquids(model, seed, rng)
    T = rng.uniform(295, 340)
    if not other_phases:
        return Landscape(jt.system(components, activity), T)
    return Landscape(*with_solids_and_vapor(components, activity, T, 1.3, rng))


def random_liquids(model, seed, rng):
    components, activity = random_description(model, 3, seed)
    if model == "unifac":
        components = [str(rng.choice(kind)) for kind in _BY_POLARITY]
    # Some systems are made strongly repulsive, for three liquids, and some strongly attractive too.
    shift, stretch = ((0, 1), (0.5, 1), (-0.3, 2.5))[seed % 3]
    for pair in activity.get("pairs", ()):
        for key in ("ij", "ji"):
            pair[key] = stretch * pair[key] + shift * ENERGIES[model][1]
    return components, activity


def with_solids_and_vapor(components, activity, T, highest, rng):
    """The system, T, P and two SYNTHETIC solids. `highest` is P over the vapour pressures' sum."""
    for component in components:
        component["melting_point"] = T + rng.uniform(-5, 60)
        component["fusion_enthalpy"] = rng.uniform(5e3, 3e4)
    system = jt.system(components, activity)
    pressures = np.asarray(jt.pure_property(system, "vapor_pressure", T))
    P = rng.uniform(0.5 * pressures.min(), highest * pressures.sum())
    return system, T, P, system.components[:2]


def hard_feeds(landscape, count, seed, with_plait_point=True):
    """Edges, corners, traces, the widest facets, and next to phase boundaries and a plait point."""
    rng, share = np.random.default_rng(seed), count // 8

    def shaken(x, smallest):
        size = 10 ** rng.uniform(smallest, -1, (len(x), 1))
        moved = x * np.exp(size * rng.normal(size=x.shape))
        return moved / moved.sum(axis=1, keepdims=True)

    widest = landscape.facets[np.argsort(-np.abs(np.linalg.det(landscape.facets)))[:2]]
    weights = rng.dirichlet(np.ones(3), share)
    parts = [landscape.in_moles(np.einsum("kv,kvi->ki", weights, widest[np.arange(share) % 2]))]
    phases = np.asarray(landscape.flash(landscape.in_moles(rng.dirichlet(np.ones(3), count))).x)
    is_present = phases.sum(axis=-1) > 0
    if len(ends := phases[is_present & (is_present.sum(axis=1, keepdims=True) > 1)]):
        parts.append(shaken(rng.choice(ends, 2 * share), -10))
    if with_plait_point and (plait := jt.plait_point(landscape.system, landscape.T)).ok:
        parts.append(shaken(np.tile(plait.x, (share, 1)), -5))
    rest = random_compositions(3, count - sum(map(len, parts)), seed)
    return np.concatenate([*parts, landscape.in_moles(rest)])


def judge(landscape, z):
    """Counts of outcomes, the worst errors, and which feeds are wrong or have failed."""
    result = landscape.flash(z)
    ok = np.asarray(result.ok)
    feed, fraction, x = z[ok], np.asarray(result.fraction)[ok], np.asarray(result.x)[ok]

    gibbs, ln_activity = np.zeros(len(feed)), np.full(x.shape, np.nan)
    for k, phase in enumerate(result.phases):
        if not (has := fraction[:, k] > 0).any():
            continue
        gibbs[has] += fraction[has, k] * landscape.gibbs(phase, x[has, k])
        ln_activity[has, k] = landscape.ln_activity(phase, x[has, k])
    ln_activity, gibbs = ln_activity / landscape.sizes, gibbs / (feed @ landscape.sizes)
    highest, lowest = (one.reduce(ln_activity, axis=1) for one in (np.fmax, np.fmin))
    # No grid point may lie below the answer's tangent plane; this also sees a trace of a phase.
    below_plane = np.nan_to_num(highest, nan=-1e30) @ landscape.x.T - landscape.g

    errors = {
        "mass balance": np.abs(np.einsum("sk,ski->si", fraction, x) - feed).max(axis=1),
        "ln activity": np.fmax.reduce(highest - lowest, axis=1),
        "above the hull": gibbs - landscape.envelope(feed),
        "tangent plane": below_plane.max(axis=1),
    }
    is_right = np.all([errors[name] <= limit for name, limit in LIMITS.items()], axis=0)
    is_bad = ~ok
    is_bad[ok] = ~is_right | np.any(fraction < 0, axis=1)
    counts = Counter(feeds=len(z), failed=int(np.sum(~ok)), wrong=int(is_bad[ok].sum()))
    counts.update(f"{count} phases" for count in (fraction > 0).sum(axis=1))
    return counts, {name: error.max() for name, error in errors.items()}, is_bad


LIMITS = {
    "mass balance": 1e-10,
    "ln activity": 1e-8,
    "above the hull": 1e-10,
    "tangent plane": 1e-9,
}
