"""Judge a flash of many components, where no grid can: by descents from many random starts.

The models' ln gamma and ln phi are ours, and tested elsewhere. No solver of ours is involved.
"""

from collections import Counter

import numpy as np
from scipy.special import logsumexp

import jaxthermo as jt
from tests.support.fluids import CONSTANTS, PlainFluid
from tests.support.hull import LIMITS, Phases, with_solids_and_vapor
from tests.support.systems import ENERGIES, random_compositions, random_description

# One of each family gives every mixture the same main groups, and so the same program.
_FAMILIES = (
    ("water",),
    ("ethanol", "1-propanol", "2-propanol", "1-butanol", "1-hexanol", "1-octanol"),
    ("acetone", "2-butanone", "2-pentanone", "2-heptanone"),
    ("toluene", "ethylbenzene", "p-xylene"),
    ("ethyl acetate", "butyl acetate", "methyl acetate"),
    ("hexane", "heptane", "decane", "cyclohexane", "hexadecane"),
)


class Liquids(Phases):
    def ln_coefficient(self, x):
        return np.asarray(jt.ln_gamma(self.system, x, self.T))


class Fluids(Liquids):
    def __init__(self, fluid, T, P):
        self.system, self.T, self.P, self.solids, self.ln_solid = fluid.system(), T, P, (), {}

    def ln_coefficient(self, x):
        return np.asarray(jt.ln_phi(self.system, x, self.T, self.P))

    def ln_activity(self, phase, x):
        return np.log(np.where(x > 0, x, np.nan)) + self.ln_coefficient(x)


def random_mixture(model, count, seed):
    """SYNTHETIC parameters, but for UNIFAC's."""
    rng = np.random.default_rng([seed, count])
    T = rng.uniform(290, 345)
    if model == "unifac":
        names = [str(rng.choice(family)) for family in _FAMILIES]
        others = [name for family in _FAMILIES for name in family if name not in names]
        names += map(str, rng.choice(others, count - len(names), replace=False))
        return Liquids(jt.system(names, "unifac"), T)
    if model in ("vdw2", "wong-sandler-1995"):
        return _random_fluids(model, count, rng)
    components, activity = random_description(model.split()[0], count, seed)
    # Some systems are milder, some repel more, and some attract strongly too.
    shift, stretch = ((0, 0.7), (0, 1), (0.15, 0.7), (-0.4, 1.5))[seed % 4]
    for pair in activity["pairs"]:
        for key in ("ij", "ji"):
            pair[key] = stretch * pair[key] + shift * ENERGIES[activity["model"]][1]
    if "solids" not in model:
        return Liquids(jt.system(components, activity), T)
    return Liquids(*with_solids_and_vapor(components, activity, T, 0.8, rng))


def _random_fluids(rule, count, rng):
    gas = str(rng.choice(["CO2", "CO2", "propane", "ethane", "methane"]))
    others = rng.choice([name for name in CONSTANTS if name != gas], count - 1, replace=False)
    k, covolume = (
        np.triu(rng.uniform(*one, (count, count)), 1) for one in ((0, 0.1), (-0.02, 0.02))
    )
    energies = rng.uniform(-500, 3500, (count, count)) * (1 - np.eye(count))
    fluid = PlainFluid([gas, *map(str, others)], rule, k + k.T, covolume + covolume.T, energies)
    return Fluids(fluid, rng.uniform(280, 450), 10 ** rng.uniform(5.5, 7.4))


def hard_feeds(mixture, count, seed):
    """With traces and zeros, inside three phases, and next to boundaries and critical points."""
    rng, share, size = np.random.default_rng(seed), count // 5, len(mixture.system.components)

    def shaken(x, smallest, largest=-1):
        moved = x * np.exp(
            10 ** rng.uniform(smallest, largest, (len(x), 1)) * rng.normal(size=x.shape)
        )
        return moved / moved.sum(axis=1, keepdims=True)

    def splits(z, least):
        result = mixture.flash(z)
        fraction, x = np.asarray(result.fraction), np.asarray(result.x)
        return x[(fraction > 0).sum(axis=1) >= least]

    def phases_of(x):
        return x[x.sum(axis=-1) > 0]

    parts, two = [], splits(rng.dirichlet(np.full(size, 0.4), 4 * count), 2)
    if len(two):
        parts.append(shaken(rng.choice(phases_of(two), share), -10))
        closest = _closest_pairs(two)
        for _ in range(12):  # breed ever shorter tie lines
            middles, length = closest[:8].mean(axis=1), np.ptp(closest[0], axis=0).max()
            near = shaken(rng.choice(middles, 200), np.log10(length) - 2, np.log10(length))
            two = np.concatenate([two, splits(near, 2)])
            closest = _closest_pairs(two)
        parts.append(shaken(rng.choice(phases_of(closest[:8]), share), -6))
    if len(three := two[(two.sum(axis=-1) > 0).sum(axis=1) > 2]):
        chosen = rng.choice(three, share)
        inside = np.einsum("sk,ski->si", rng.random(chosen.shape[:2]) ** 6, chosen)
        parts.append(shaken(inside, -10))
    return np.concatenate([*parts, random_compositions(size, count - sum(map(len, parts)), seed)])


def _closest_pairs(x):
    """The two most alike phases of each split, from the closest pair on."""
    first, second = np.triu_indices(x.shape[1], 1)
    pairs, is_present = np.stack([x[:, first], x[:, second]], axis=2), x.sum(axis=-1) > 0
    apart = np.abs(np.diff(np.sqrt(pairs), axis=2)).max(axis=(2, 3))
    apart = np.where(is_present[:, first] & is_present[:, second], apart, np.inf)
    return pairs[np.arange(len(x)), apart.argmin(axis=1)][np.argsort(apart.min(axis=1))]


def lowest_point(mixture, plane, phases, seed, starts=100, steps=60):
    """The least height found over each plane of ln activities, and where. Absence is -inf.

    Each start goes down the gradient in ln x, with a step that grows while it succeeds.
    """
    rng, (feeds, size) = np.random.default_rng(seed), plane.shape
    shape = feeds, starts // 2, size
    anywhere = np.log(rng.random(shape)) / 10 ** rng.uniform(-1.3, 0.3, (*shape[:2], 1))
    weights = rng.random((*shape[:2], phases.shape[1])) ** 8
    among = np.log(np.einsum("fsk,fki->fsi", weights, phases) + 1e-300)
    nearby = among + 10 ** rng.uniform(-2, 0.5, (*shape[:2], 1)) * rng.normal(size=shape)
    ln_w = np.concatenate([anywhere, nearby], axis=1).reshape(-1, size)
    plane = np.repeat(plane, starts, axis=0)

    def height_and_gradient(ln_w, plane):
        is_there = plane > -np.inf
        ln_w = np.where(is_there, ln_w, -1e4)
        ln_w -= ln_w.max(axis=1, keepdims=True)
        ln_w -= np.log(np.exp(ln_w).sum(axis=1, keepdims=True))
        w = np.exp(ln_w)
        gradient = np.where(is_there, ln_w + mixture.ln_coefficient(w) - plane, 0.0)
        height = np.einsum("si,si->s", w, gradient)
        return ln_w, height, gradient - height[:, None] * is_there

    ln_w, height, gradient = height_and_gradient(ln_w, plane)
    length, moving = np.full(len(height), 0.3), np.arange(len(height))
    for _ in range(steps):
        # A long step that suits the main components would throw the traces about.
        factor = np.minimum(
            length[moving, None], 1 + length[moving, None] * np.exp(ln_w[moving] / 2)
        )
        new = height_and_gradient(ln_w[moving] - factor * gradient[moving], plane[moving])
        is_lower = new[1] <= height[moving]
        for old, value in zip((ln_w, height, gradient), new, strict=True):
            old[moving[is_lower]] = value[is_lower]
        length[moving] *= np.where(is_lower, 1.5, 0.3)
        moving = moving[(np.abs(gradient[moving]).max(axis=1) > 1e-5) & (length[moving] > 1e-4)]
        if not len(moving):
            break
    lowest = starts * np.arange(feeds) + height.reshape(feeds, starts).argmin(axis=1)
    return height[lowest], np.exp(ln_w[lowest])


def activities(mixture, names, fraction, x):
    """ln activity[feed, phase, component], NaN where there is none; and the Gibbs energy."""
    ln_activity = np.full(x.shape, np.nan)
    for k, phase in enumerate(names):
        if (has := fraction[:, k] > 0).any():
            ln_activity[has, k] = mixture.ln_activity(phase, x[has, k])
    return ln_activity, np.nansum(fraction[..., None] * x * ln_activity, axis=(1, 2))


def judge(mixture, z, seed, **effort):
    """Counts of outcomes, the worst errors, which feeds are wrong or failed, and their G."""
    result = mixture.flash(z)
    ok, fraction, x = map(np.asarray, (result.ok, result.fraction, result.x))
    ln_activity, gibbs = activities(mixture, result.phases, fraction, x)
    highest, lowest = (one.reduce(ln_activity[ok], axis=1) for one in (np.fmax, np.fmin))
    plane = np.nan_to_num(highest, nan=-np.inf)

    below = [-lowest_point(mixture, plane, x[ok], seed, **effort)[0]]
    for name, ln_solid in zip(mixture.solids, mixture.ln_solid.values(), strict=True):
        is_solid = ln_solid < 0
        below += [plane[:, mixture.system.components.index(name)] - ln_solid] * int(is_solid)
    if hasattr(mixture, "ln_vapor"):
        below.append(logsumexp(plane - mixture.ln_vapor, axis=1))
    errors = {
        "mass balance": np.abs(np.einsum("sk,ski->si", fraction[ok], x[ok]) - z[ok]).max(axis=1),
        "ln activity": np.fmax.reduce(highest - lowest, axis=1),
        "tangent plane": np.max(below, axis=0),
    }
    is_right = np.all([error <= LIMITS[name] for name, error in errors.items()], axis=0)
    is_bad = ~ok
    is_bad[ok] = ~is_right | np.any(fraction[ok] < 0, axis=1)
    counts = Counter(feeds=len(z), wrong=int(is_bad[ok].sum()))
    counts.update(result.reason.tolist())
    counts.update(f"{count} phases" for count in (fraction[ok] > 0).sum(axis=1))
    worst = {name: error.max() for name, error in errors.items()}
    return counts, worst, is_bad, np.where(ok, gibbs, np.nan)
