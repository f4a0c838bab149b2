"""Where the stability test starts: at the points of a grid near which a minimum could hide.

1. Find the height of the Gibbs energy above the plane on a grid of compositions.
2. Pick the points below the plane, and then those to which G rises most slowly from the known
   phases and from the points picked before.
3. Give each start a step or two of successive substitution, unless that takes it uphill.
4. Drop a grid point to which G rises steeply from a known phase or an earlier start.
"""

import math
from functools import partial, reduce

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.equilibria.leads import Leads
from jaxthermo.equilibria.polymers import by_mole, by_volume, sizes_of
from jaxthermo.equilibria.tangent import TangentPlane
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    dot,
    largest,
    matmul,
    matvec,
    place_of_smallest,
    smallest,
    transpose,
)
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.simplex import survey_grid
from jaxthermo.numerics.storage import stored

MOST_SURVEYED = 3  # components; with more, the grid is too coarse to be the only search

# No minimum hides where G rises this fast; an ideal solution's rises at about 2. Without it, every
# start of every stable state would be searched.
STEEP = 0.35
_RIDGE = 2.0  # times as fast from an earlier start, which may lie between a gas and a liquid
_FIRST_TRACE = 0.01  # of a component that a grid point lacks; with none, its ln K would be -inf
_POLYMER_TRACE = 1e-6  # likewise, by volume
_TINY = 1e-300  # keeps the logarithm of an absent component finite


def start_count(plane: TangentPlane) -> int:
    return _points_and_starts(plane)[1]


def _points_and_starts(plane: TangentPlane) -> tuple[int, int]:
    """17 points divide a binary twice as finely as 45 do a ternary."""
    if sizes_of(plane.ln_gamma) is not None:  # no substitution helps the grid out
        return (33, 4) if len(plane.z) <= 2 else (128, 8)
    return (17, 3) if len(plane.z) <= 2 else (45, 5)


def surveyed(plane: TangentPlane, known: Matrix) -> Leads:
    if sizes_of(plane.ln_gamma) is not None:
        return _among_polymers(plane, known)
    roots = stored(jnp.sqrt(plane.phases(known)[0]))
    points = _promising_points(plane, roots)
    ln_K, ends, distances, overshoots = lax.map(partial(_settled, plane), points)
    # Where substitution overshoots, valleys are narrower than the grid, and no start is ruled out.
    is_stiff = largest(overshoots)

    apart = stored(2 - 2 * matmul(jnp.concatenate([roots, ends]), transpose(ends)))
    nearest, is_worthwhile = smallest(apart[: len(roots)]), []
    slack = _RIDGE if isinstance(plane.ln_gamma, Fluid) else 1.0
    for start, from_there in enumerate(apart[len(roots) :]):
        is_worthwhile.append(is_stiff | (distances[start] < STEEP * nearest[start]))
        nearest = jnp.minimum(nearest, jnp.where(is_worthwhile[-1][None], slack * from_there, 2.0))
    # A model that overflows must fail to converge, and not pass for stable.
    is_lead = jnp.stack(is_worthwhile) | jnp.isnan(distances)
    return Leads(transpose(ln_K), jnp.where(is_lead, Leads.listed(distances), jnp.inf))


def _among_polymers(plane: TangentPlane, known: Matrix) -> Leads:
    """The grid is by volume. Every start is a lead as it stands, since substitution overshoots."""
    x, is_known = plane.phases(known)
    shares = jnp.where(is_known[:, None], jax.vmap(partial(by_volume, plane.ln_gamma))(x), 0.0)

    def start(shares: Vector) -> Vector:
        w = by_mole(plane.ln_gamma, jnp.maximum(shares, _POLYMER_TRACE) * (plane.z > 0))
        return jnp.where(plane.z > 0, log(w) - log(plane.z), 0.0)

    ln_K = jax.vmap(start, out_axes=1)(_promising_points(plane, stored(jnp.sqrt(shares))))
    return Leads(ln_K, jnp.ones(ln_K.shape[1:]))  # any height above the plane would do


def _promising_points(plane: TangentPlane, roots: Matrix) -> Matrix:
    """Points of a grid. Its lowest would merely be a neighbour of a known minimum.

    So, after those below the plane, each is that to which G rises most slowly from all before it.
    Lengths are between the square roots of compositions, as are `roots`.
    """
    points, starts = _points_and_starts(plane)
    grid = survey_grid(len(plane.z), points)[..., None]
    ln_activity = stored(jnp.where(plane.z > 0, log(plane.z) + plane.potential, -1 / _TINY))

    def apart_from(root: Vector) -> Vector:
        return 2 + 1e-12 - 2 * matvec(np.sqrt(grid), root)

    def scored(apart: Vector) -> Vector:
        """Less is better: minus the distance gone for each unit of height."""
        return jnp.where(apart > 1e-9, below - apart * per_height, -_TINY)

    def pick(seen: tuple[Vector, Vector], _: None) -> tuple[tuple[Vector, Vector], Vector]:
        score = scored(apart_from(seen[1]))
        score = stored(jnp.where(score > seen[0], score, seen[0]))
        w = jnp.take(grid[..., 0].T, place_of_smallest(score), axis=1, mode="clip")
        return (score, stored(jnp.sqrt(w))), w

    heights = stored(_heights(plane, grid, ln_activity) + 1e-9)
    per_height = stored(jnp.where(heights > 0, 1 / heights, 0.0))
    below = jnp.where(heights > 0, 0.0, 1e100 * heights)
    apart = reduce(jnp.minimum, map(apart_from, roots[1:]), jnp.full_like(heights, 4.0))
    return lax.scan(pick, (scored(apart), roots[0]), length=starts)[1]


def _heights(plane: TangentPlane, grid: np.ndarray, ln_activity: Vector) -> Vector:
    """Per mole; or, with a polymer, per unit of size."""
    energies = _gibbs_energies(plane, grid)
    if (sizes := sizes_of(plane.ln_gamma)) is None:
        return energies - matvec(grid, ln_activity)
    return energies * matvec(grid, 1 / sizes) - matvec(grid, ln_activity / sizes)


def _gibbs_energies(plane: TangentPlane, grid: np.ndarray) -> Vector:
    """States that differ in nothing but their feeds, as on an isotherm, share them."""
    states = plane.z.shape[-1]

    def gibbs(w: Vector) -> Scalar:
        w = by_mole(model := plane.ln_gamma, w)
        x = stored(jnp.broadcast_to(w, plane.z.shape))
        excess = model.residual_gibbs(x) if isinstance(model, Fluid) else dot(w, stored(model(x)))
        return dot(w, log(jnp.maximum(w, _TINY))) + excess

    varying = [one for one in jax.tree.leaves(plane.ln_gamma) if one.shape[-1] > 1]
    are_alike = jnp.all(jnp.array([jnp.all(one == one[..., :1]) for one in varying]))
    # If so, each state works out another point.
    rounds = math.ceil(len(grid) / states)
    shared_out = np.resize(grid, (rounds, states, len(plane.z))).swapaxes(1, 2)

    def work_out(point: jax.Array, energies: Vector) -> Vector:
        shared, own = (lax.dynamic_index_in_dim(one, point, 0, False) for one in (shared_out, grid))
        w = jnp.where(are_alike, shared, own)
        return lax.dynamic_update_index_in_dim(energies, gibbs(w), point, 0)

    count = jnp.where(are_alike, rounds, len(grid))
    energies = lax.fori_loop(0, count, work_out, jnp.zeros((len(grid), states)))
    return jnp.where(are_alike, stored(energies.reshape(-1, 1)[: len(grid)]), energies)


def _settled(plane: TangentPlane, w: Vector) -> tuple[Vector, Vector, Scalar, Scalar]:
    """ln K, the composition's root and the distance after a substitution, and whether it overshot.

    That brings a point down into its valley, from whose side a Newton step could leap a minimum.
    """

    def substitute(w: Vector, _: None) -> tuple[Vector, tuple[Vector, ...]]:
        image = stored(plane.potential - stored(plane.ln_gamma(stored(w))))
        ln_K, moved = plane.normalised(image)
        return moved, (image, ln_K, moved)

    # In a loop, so that the model is compiled once.
    (substituted, again), (ln_K, _), (moved, _) = lax.scan(substitute, w, length=2)[1]
    ln_share = log(jnp.where(w > 0, w, _FIRST_TRACE) / jnp.maximum(plane.z, _TINY))
    before = jnp.where(plane.z > 0, ln_share, substituted)
    distance = stored(dot(w, ln_share - substituted))
    settled = dot(moved, ln_K - again)
    unmoved = jnp.where(w > 0, before, jnp.minimum(substituted, before))
    overshoots = stored(settled - distance) > 1e-9
    ln_K = stored(jnp.where(overshoots[None], unmoved, substituted))
    root = stored(jnp.sqrt(plane.composition(ln_K)))
    if len(w) > MOST_SURVEYED:  # from so coarse a grid, one step still ends on the valley's side
        ln_K = jnp.where(((settled > 0) & ~overshoots)[None], again, ln_K)
    return ln_K, root, stored(jnp.minimum(distance, settled)), overshoots
