"""Fit the Gaussian process of the expected solubilities.

1. Choose its kernels by their marginal likelihood, on random batches of solutes.
2. Solve for the weights, on all solutes.
3. Find in closed form how far each solute lies from what the others predict.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
from scipy import linalg

from jaxthermo.learning.descriptors import Structure, similarity
from jaxthermo.learning.means import (
    Means,
    Solutes,
    SolventSpace,
    solute_features,
    solute_kernels,
    surprise_of,
)
from jaxthermo.learning.melting import Melting
from jaxthermo.learning.parts import Scaling, matern
from jaxthermo.training.descent import descend
from jaxthermo.training.folder import Data

_STEPS, _SOLUTES_IN_A_BATCH = 300, 72
_DIMENSIONS, _LANDMARKS = 10, 56
_STIFFNESS = 0.03  # how far the projection of the solvents is expected to move from its start
_SLOPES_OWN = 12.0  # a slope is that much more a solute's own, or its laboratory's, than a level
_LIGHTEST_DRUG = 0.15  # kg/mol


def is_drug_like(solute: Structure) -> bool:
    is_single = solute.value("molecules") == 1
    return is_single and solute.value("rings") > 0 and solute.molar_mass >= _LIGHTEST_DRUG


class Misses(NamedTuple):
    """[line, level or slope]: measured less expected, with its solute left out of the fit."""

    with_point: np.ndarray  # its melting point is used, if it has one
    without: np.ndarray
    of_typical: np.ndarray
    contrast: np.ndarray  # [line]: its expected level, less that in the mean solvent
    nearest: np.ndarray  # [line]: the similarity of its solute to any other


class _Kernel(NamedTuple):
    ln_relevance: Any
    projection: Any  # in units of `_STIFFNESS`, from its start
    ln_strengths: Any  # [kernel between solutes, and last a solute's own; kernel between solvents]
    ln_noise: Any  # of a line, and of a solute without a melting point


class _Problem:
    def __init__(self, data: Data, lines: pd.DataFrame, melting: Melting) -> None:
        self.solute, solutes = pd.factorize(lines.solute)
        solvents = lines.solvent.value_counts().index
        self.solvent, self.structures = solvents.get_indexer(lines.solvent), data.of(solutes)
        self.rows = [np.flatnonzero(self.solute == one) for one in range(len(solutes))]

        estimates = melting.point(self.structures)
        known = data.melting_points.reindex(solutes).to_numpy(float)
        features, self.lacks_point = solute_features(self.structures, estimates), np.isnan(known)
        self.scaling = Scaling.of(features)
        self.solutes = Solutes(self.scaling(features), surprise_of(known, estimates))
        self.fingerprints = np.array([one.fingerprint for one in self.structures])
        self.alike = similarity(self.fingerprints, self.fingerprints)

        features = np.array([one.features for one in data.of(solvents)])
        self.solvent_scaling = Scaling.of(features)
        self.solvents = self.solvent_scaling(features)
        weighted = self.solvents * np.bincount(self.solvent)[:, None] ** 0.25
        self.axes = 0.2 * linalg.svd(weighted)[2][:_DIMENSIONS].T

    def projection(self, kernel: _Kernel) -> Any:
        return self.axes + _STIFFNESS * kernel.projection

    def between_solvents(self, kernel: _Kernel, xp: Any) -> Any:
        points = self.solvents @ self.projection(kernel)
        linear = points @ points.T
        kinds = xp.stack([xp.ones_like(linear), linear, matern(points, points, xp)])
        return xp.einsum("kb,bij->kij", xp.exp(2 * kernel.ln_strengths), kinds)


def fit_means(
    data: Data, lines: pd.DataFrame, melting: Melting, random: np.random.Generator
) -> tuple[SolventSpace, Means, Misses]:
    problem = _Problem(data, lines, melting)
    level, slope, has_slope = (lines[key].to_numpy() for key in ("level", "slope", "has_slope"))
    kernel = _fitted_kernel(problem, level - level.mean(), random)
    space = _space(problem, kernel)
    basis, relevance = space.basis(problem.solvents)[0], np.exp(kernel.ln_relevance)
    counts = [1, _DIMENSIONS, len(space.landmarks)]
    strengths = np.repeat(np.exp(2 * kernel.ln_strengths[:-1]), counts, axis=1)
    kernels = solute_kernels(problem.solutes, problem.solutes, problem.alike, relevance)

    u, v = problem.solute, problem.solvent
    shared = sum(
        solutes[u][:, u] * (basis * strength @ basis.T)[v][:, v]
        for solutes, strength in zip(kernels, strengths, strict=True)
    )
    noise, unmelted = np.exp(2 * kernel.ln_noise)
    own = problem.between_solvents(kernel, np)[-1][v][:, v] + unmelted * problem.lacks_point[u]
    own = (u[:, None] == u) * own + noise * np.eye(len(u))
    slope_per_level = np.polyfit(level[has_slope], slope[has_slope], 1)[0]
    targets = np.stack([level, slope - slope_per_level * level])
    offsets = np.array([level.mean(), targets[1, has_slope].mean()])
    noises = own, _SLOPES_OWN * own + np.diag(1e4 * ~has_slope)
    weights, misses = np.zeros((2, len(problem.rows), basis.shape[1])), np.zeros((len(u), 2))
    contrast = np.zeros(len(u))
    for kind, target in enumerate(targets - offsets[:, None]):
        precision = linalg.inv(shared + noises[kind], overwrite_a=True, assume_a="pos")
        pull = precision @ target
        np.add.at(weights[kind], u, pull[:, None] * basis[v])
        for solute, rows in enumerate(problem.rows):
            misses[rows, kind] = linalg.solve(precision[np.ix_(rows, rows)], pull[rows])
            if kind == 0:
                others = pull - precision[:, rows] @ misses[rows, kind]
                profile = np.sum(kernels[:, solute, u] * others @ basis[v] * strengths, axis=0)
                contrast[rows] = (basis[v[rows]] - space.centre) @ profile
    misses[:, 1] += slope_per_level * misses[:, 0]

    described = problem.scaling, problem.solutes, problem.fingerprints, relevance
    means = Means(*described, strengths, weights, offsets, slope_per_level, np.zeros(0))
    profiles = means.from_kernels(kernels)
    kernels[-1] = 0
    of_point = np.einsum("ltf,lf->lt", (profiles - means.from_kernels(kernels))[u], basis[v])
    drugs = np.array(list(map(is_drug_like, problem.structures)))
    typical = profiles[drugs | ~drugs.any()].mean(axis=0)
    of_typical = np.column_stack([level, slope]) - basis[v] @ typical.T
    nearest = (problem.alike - np.eye(len(problem.alike))).max(axis=1)[u]
    missed = Misses(misses, misses + of_point, of_typical, contrast, nearest)
    return space, means._replace(typical=typical), missed


def _space(problem: _Problem, kernel: _Kernel) -> SolventSpace:
    projection = problem.projection(kernel)
    landmarks = problem.solvents[:_LANDMARKS] @ projection
    values, vectors = linalg.eigh(matern(landmarks, landmarks))
    whitening = vectors / np.sqrt(values + 1e-4)
    space = SolventSpace(problem.solvent_scaling, projection, landmarks, whitening, np.zeros(0))
    return space._replace(centre=space.basis(problem.solvents)[0][problem.solvent].mean(axis=0))


def _fitted_kernel(problem: _Problem, level: np.ndarray, random: np.random.Generator) -> _Kernel:
    count = min(_SOLUTES_IN_A_BATCH, len(problem.rows))
    size = count * len(level) // len(problem.rows)

    def batches() -> Iterator[tuple[Any, ...]]:
        for _ in range(_STEPS):
            chosen = random.choice(len(problem.rows), count, replace=False)
            rows = np.concatenate([problem.rows[one] for one in chosen])
            is_used, rows = np.arange(size) < len(rows), np.resize(rows, size)
            solutes = Solutes(*(part[chosen] for part in problem.solutes))
            about = solutes, problem.alike[np.ix_(chosen, chosen)], problem.lacks_point[chosen]
            u = np.argmax(problem.solute[rows, None] == chosen, axis=1)
            yield *about, u, problem.solvent[rows], level[rows] * is_used, is_used

    def loss(kernel: _Kernel, solutes: Solutes, alike: Any, lacks_point: Any, *lines: Any) -> Any:
        u, v, seen, is_used = lines
        relevance, (noise, unmelted) = jnp.exp(kernel.ln_relevance), jnp.exp(2 * kernel.ln_noise)
        of_solutes = [*solute_kernels(solutes, solutes, alike, relevance, jnp), jnp.eye(count)]
        pairs = zip(of_solutes, problem.between_solvents(kernel, jnp), strict=True)
        covariance = sum(one[u][:, u] * other[v][:, v] for one, other in pairs)
        covariance += unmelted * (u[:, None] == u) * lacks_point[u] + noise * jnp.eye(size)
        covariance = jnp.where(jnp.outer(is_used, is_used), covariance, jnp.eye(size))
        # This has the gradient of the likelihood, without that of a factorisation.
        precision = jnp.linalg.inv(jax.lax.stop_gradient(covariance))
        pull = precision @ seen
        misfit = jnp.sum((precision - jnp.outer(pull, pull)) * covariance) / size
        uneven = kernel.ln_relevance - kernel.ln_relevance.mean(axis=1, keepdims=True)
        return misfit + (jnp.sum(uneven**2) + jnp.sum(kernel.projection**2)) / len(level)

    relevance = np.full((2, problem.solutes.features.shape[1]), np.log(0.09))
    start = _Kernel(relevance, 0 * problem.axes, np.full((6, 3), -0.7), np.log([0.25, 0.8]))
    return descend(loss, start, batches(), optax.adam(optax.cosine_decay_schedule(0.06, _STEPS)))
