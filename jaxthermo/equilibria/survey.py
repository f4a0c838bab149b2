"""Where the stability test starts: at the points of a grid near which a minimum could hide.

1. Find the height of the Gibbs energy above the plane on a grid of compositions.
2. Pick the points below the plane, and then those to which G rises most slowly from the known
   phases and from the points picked before.
3. With more than three components, add each pure one.
4. Give each start one step of successive substitution, unless that takes it uphill.
5. Drop a grid point to which G rises steeply from a known phase or an earlier start.
6. For a fluid, add the ideal gas, and each known phase boiled or condensed whole.
7. If any phase below the plane will do and a start is there already, keep only the lowest.
"""

from functools import partial, reduce

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.tangent import TangentPlane
from jaxthermo.models.eos.fluid import LIQUID, VAPOR, Fluid
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    dot,
    largest,
    matvec,
    place_of_smallest,
    smallest,
    transpose,
)
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.simplex import survey_grid
from jaxthermo.numerics.storage import stored

_FINE_GRID = 3  # with more components the grid is too coarse to find a nearly pure phase by itself
# No minimum hides where G rises this fast; an ideal solution's rises at about 2. Without it, every
# start of every stable state would be searched.
_STEEP = 0.35
_FIRST_TRACE = 0.01  # of a component that a grid point lacks; with none, its ln K would be -inf
_SUBSTITUTIONS = 4  # with fewer, a start on the other branch is judged before it nears its valley
_CONDENSING = 0.1  # of the affinity; a start at a known phase itself would never leave it
_ROUNDING = 1e-13  # or rounding would have a start that fell back on a known phase searched again
_TINY = 1e-300  # keeps the logarithm of an absent component finite


def _points_and_starts(plane: TangentPlane) -> tuple[int, int]:
    """17 points divide a binary twice as finely as 45 do a ternary."""
    return (17, 3) if len(plane.z) <= 2 else (45, 5)


def start_count(plane: TangentPlane, known: Matrix) -> int:
    corners = len(plane.z) if len(plane.z) > _FINE_GRID else 0
    across = 1 + len(known) if isinstance(plane.ln_gamma, Fluid) else 0
    return _points_and_starts(plane)[1] + corners + across


def choose_starts(plane: TangentPlane, known: Matrix, *, deepest: bool) -> tuple[Matrix, Vector]:
    """ln K[component, start], and whether each start is worth a search.

    Unless the `deepest` minimum is sought, one start that is below the plane is enough.
    """
    count, (_, starts) = len(plane.z), _points_and_starts(plane)
    roots = stored(jnp.sqrt(plane.z[None] * jnp.exp(known)))
    points = _promising_points(plane, roots)
    if count > _FINE_GRID:
        points = jnp.concatenate([points, jnp.eye(count)[..., None] + 0 * points[:1]])
    ln_K, distances, overshoots = jax.vmap(partial(_settled, plane))(points)
    # Where substitution overshoots, valleys are narrower than the grid, and no start is ruled out.
    is_stiff = largest(overshoots[:starts])

    explored, is_worthwhile = list(roots), []
    for start, distance in zip(ln_K[:starts], distances, strict=False):
        root = stored(jnp.sqrt(plane.composition(start)))
        apart = reduce(jnp.minimum, (2 - 2 * dot(root, other) for other in explored))
        is_worthwhile.append(is_stiff | (stored(distance - _STEEP * apart) < 0))
        explored.append(jnp.where(is_worthwhile[-1][None], root, 0.0))
    if count > _FINE_GRID:
        is_worthwhile += list(plane.z > 0)
    is_wanted = jnp.stack(is_worthwhile)
    if isinstance(plane.ln_gamma, Fluid):
        more = _on_the_other_branch(plane, plane.ln_gamma, known, roots)
        ln_K, distances, is_wanted = map(
            jnp.concatenate, zip((ln_K, distances, is_wanted), more, strict=True)
        )
    if not deepest:
        least = smallest(distances)[None]
        is_wanted = jnp.where(least < -1e-9, distances == least, is_wanted)
    # A model that overflows must fail to converge, and not pass for stable.
    return transpose(ln_K), is_wanted | jnp.isnan(distances)


def _promising_points(plane: TangentPlane, roots: Matrix) -> Matrix:
    """Points of a grid. Its lowest would merely be a neighbour of a known minimum.

    So, after those below the plane, each is that to which G rises most slowly from all before it.
    Lengths are between the square roots of compositions, as are `roots`.
    """
    points, starts = _points_and_starts(plane)
    grid = jnp.asarray(survey_grid(len(plane.z), points))[..., None]
    ln_activity = stored(jnp.where(plane.z > 0, log(plane.z) + plane.potential, -1 / _TINY))

    def height(w: Vector) -> Scalar:
        return dot(w, log(jnp.maximum(w, _TINY)) + plane.ln_gamma(w) - ln_activity) + 1e-9

    def rise_from(root: Vector) -> Vector:
        apart = 2 + 1e-12 - 2 * matvec(jnp.sqrt(grid), root)
        return jnp.where(apart > 1e-9, distance / jnp.where(distance < 0, 1.0, apart), jnp.inf)

    def pick(seen: tuple[Vector, Vector], _: None) -> tuple[tuple[Vector, Vector], Vector]:
        rise = stored(jnp.maximum(seen[0], rise_from(seen[1])))
        w = jnp.take(grid[..., 0].T, place_of_smallest(rise), axis=1, mode="clip")
        return (rise, stored(jnp.sqrt(w))), w

    distance = stored(jax.vmap(height)(grid))
    rise = reduce(jnp.maximum, map(rise_from, roots[1:]), jnp.full_like(distance, -jnp.inf))
    return lax.scan(pick, (rise, roots[0]), length=starts)[1]


def _settled(plane: TangentPlane, w: Vector) -> tuple[Vector, Scalar, Scalar]:
    """ln K and the distance after a step of successive substitution, and whether it overshot.

    That brings a point down into its valley, from whose side a Newton step could leap a minimum.
    """
    substituted = stored(plane.potential - plane.ln_gamma(w))
    ln_share = log(jnp.where(w > 0, w, _FIRST_TRACE) / jnp.maximum(plane.z, _TINY))
    before = jnp.where(plane.z > 0, ln_share, substituted)
    distance = stored(dot(w, ln_share - substituted))
    settled = plane.level(substituted)
    unmoved = jnp.where(w > 0, before, jnp.minimum(substituted, before))
    overshoots = stored(settled - distance) > 1e-9
    ln_K = stored(jnp.where(overshoots[None], unmoved, substituted))
    return ln_K, stored(jnp.minimum(distance, settled)), overshoots


def _on_the_other_branch(
    plane: TangentPlane, fluid: Fluid, known: Matrix, roots: Matrix
) -> tuple[Matrix, Vector, Vector]:
    """Starts from the ideal gas, and from each known phase boiled or condensed whole.

    Next to an azeotrope or a pure component, the fluid's other density is the stable one over so
    few compositions that no grid would meet it.
    """

    def changed(ln_K: Vector) -> tuple[Vector, Scalar]:
        x, sides = plane.composition(ln_K), jnp.array([LIQUID, VAPOR])
        height = dot(x, plane.potential - ln_K)
        liquid, vapor = jax.vmap(lambda side: fluid.on(side).residual_gibbs(x) - height)(sides)
        # With one density only, a denser phase would hold more of what attracts most.
        enriched = ln_K + _CONDENSING * fluid.affinity(x)
        is_liquid = jnp.abs(liquid) < jnp.abs(vapor)
        return choose(liquid == vapor, enriched, ln_K), jnp.where(is_liquid, VAPOR, LIQUID)

    def substituted(ln_K: Vector, branch: Scalar) -> tuple[Vector, Scalar, Scalar]:
        def step(before: tuple[Vector, Vector], _: None) -> tuple[tuple[Vector, Vector], None]:
            ln_K = before[0]
            return (plane.potential - fluid.on(branch)(plane.composition(ln_K)), ln_K), None

        (after, ln_K), _ = lax.scan(step, (ln_K, ln_K), length=_SUBSTITUTIONS)
        w = plane.composition(ln_K)
        distance = stored(dot(w, ln_K - plane.ln_sum(ln_K) - after))
        root = stored(jnp.sqrt(w))
        apart = reduce(jnp.minimum, (2 - 2 * dot(root, other) for other in roots))
        return ln_K, distance, stored(distance - _STEEP * apart) < -_ROUNDING

    starts, branches = jax.vmap(changed)(known)
    branches = jnp.concatenate([jnp.full_like(branches[:1], VAPOR), branches])
    return jax.vmap(substituted)(jnp.concatenate([plane.potential[None], starts]), branches)
