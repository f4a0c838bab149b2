"""Systems with SYNTHETIC parameters, drawn from a seed."""

import itertools

import numpy as np

import jaxthermo as jt
from jaxthermo.models.activity.built_in import PAIR_MODELS

GROUP_MODELS = ("unifac", "unifac-dortmund", "unifac-lle", "unifac-2.0", "unifac-dortmund-2.0")
MODELS = ("ideal", *PAIR_MODELS, *GROUP_MODELS)

ENERGIES = {"wilson": (-1000, 6000), "nrtl": (-2000, 7000), "uniquac": (-1000, 2500)}  # J/mol

# Every pair of these has parameters in all UNIFAC tables.
SOLVENTS = (
    "water", "ethanol", "acetone", "hexane", "toluene", "ethyl acetate", "1-butanol",
    "2-butanone", "benzene", "heptane", "diisopropyl ether", "acetic acid",
)  # fmt: skip


def random_description(model, count, seed, names=None):
    """The components and the activity section, as `jt.system` takes them."""
    rng = np.random.default_rng(seed)
    names = names or [str(name) for name in rng.choice(SOLVENTS, count, replace=False)]
    if model not in PAIR_MODELS:
        return names, {"model": model}
    low, high = ENERGIES.get(model, ENERGIES["uniquac"])  # the mildest, for a new model
    pairs = []
    for i, j in itertools.combinations(names, 2):
        ij, ji = rng.uniform(low, high, 2)
        ij_slope, ji_slope = rng.uniform(-5, 5, 2)
        pair = {"i": i, "j": j, "ij": ij, "ji": ji, "ij_slope": ij_slope, "ji_slope": ji_slope}
        for shape in PAIR_MODELS[model].shapes():
            pair[shape.field] = rng.uniform(min(shape.usual), max(shape.usual))
        pairs.append(pair)
    sizes = rng.uniform((1, 0.7, 2e-5), (6, 1.1, 2e-4), (count, 3))
    components = [
        {"name": name, "r": r, "q": r * shape, "wilson_volume": volume}
        for name, (r, shape, volume) in zip(names, sizes, strict=True)
    ]
    return components, {"model": model, "unit": "J/mol", "pairs": pairs}


def learnt_description(count, seed):
    """A drug with one SYNTHETIC measurement, from which the model's parameters follow."""
    x = 10 ** np.random.default_rng(seed).uniform(-3, -1)
    measured = [{"solvents": {"CCO": 1.0}, "T": 298.15, "x": x}]
    return ["naproxen", *SOLVENTS[: count - 1]], {"model": "learnt", "measured": measured}


def random_system(model, count, seed, names=None):
    return jt.system(*random_description(model, count, seed, names))


def random_compositions(count, states, seed):
    """Bulk mixtures, traces, edges and corners."""
    rng = np.random.default_rng(seed)
    x = rng.dirichlet(np.ones(count), states)
    kind = rng.random((states, count))
    x = np.where(kind < 0.1, 10 ** rng.uniform(-12, -3, x.shape), np.where(kind < 0.2, 0.0, x))
    x[x.sum(axis=-1) == 0, 0] = 1
    x[:count] = np.eye(count)[:states]
    return x / x.sum(axis=-1, keepdims=True)


def binary(second):
    second = np.asarray(second, dtype=float)
    return np.stack([1 - second, second], axis=-1)


def regular_solution(count, A, **first):
    """gE = A sum_{i<j} x_i x_j, which is NRTL with alpha = 0. `first` adds to component A."""
    names = "ABCD"[:count]
    pairs = [
        {"i": i, "j": j, "ij": A / 2, "ji": A / 2, "alpha": 0}
        for i, j in itertools.combinations(names, 2)
    ]
    components = [{"name": "A", **first}, *names[1:]]
    return jt.system(components, {"model": "nrtl", "unit": "J/mol", "pairs": pairs})


def synthetic_nrtl(ij=-250.0, ji=5200.0):
    """Ethanol + water with SYNTHETIC energies."""
    pairs = [{"i": "ethanol", "j": "water", "ij": ij, "ji": ji, "alpha": 0.3}]
    return jt.system(["ethanol", "water"], {"model": "nrtl", "unit": "J/mol", "pairs": pairs})
