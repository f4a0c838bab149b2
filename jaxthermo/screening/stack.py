"""Many small systems in one compiled program: every state brings the parameters of its own.

The solute comes first in each. Arrays have the systems on their first axis, and states on the next.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.equilibria import solubility
from jaxthermo.equilibria.stability import is_stable
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, normalised
from jaxthermo.numerics.executor import Program
from jaxthermo.numerics.status import Status, flag
from jaxthermo.numerics.storage import stored
from jaxthermo.screening.liquids import Liquids
from jaxthermo.systems.stacking import groups_in, with_base

_BLOCK, _CHUNK = 1024, 2048


class Stack(NamedTuple):
    """Parts of one model. The interactions of the groups are shared, and picked out by each."""

    shared: Any  # the model, with those alone
    own: list[np.ndarray]  # which main groups a system has; its r and area; the solute's terms

    @classmethod
    def of(cls, liquids: Liquids, members: np.ndarray) -> "Stack":
        """`members` has a row of compounds for each system."""
        model, places = liquids.model, liquids.place[members]
        base: Any = groups_in(model)
        has = (liquids.area[members] > 0).any(axis=1)
        groups = np.argsort(~has, axis=1, kind="stable")[:, : liquids.width(members.shape[1] - 1)]
        area = np.take_along_axis(liquids.area[members], groups[:, None], axis=2)
        area[..., 0] += ~area.any(axis=2)  # any size will do for a solute without groups
        terms = [
            array[places] if array.ndim == 1 else array[places[:, :, None], places[:, None]]
            for array in (getattr(model, name) for name in _terms(model))
        ]
        bare = replace(model, **dict.fromkeys(_terms(model)))
        return cls(
            with_base(bare, replace(base, r=None, area=None)),
            [groups, base.r[places], area, *terms],
        )

    def ln_gamma(self, x: np.ndarray, T: np.ndarray) -> np.ndarray:
        return np.asarray(self._run(_ln_gamma, x, T))

    def one_liquid(self, x: np.ndarray, T: np.ndarray) -> Any:
        """Whether each is stable, its ln gamma, and a status."""
        return self._run(_one_liquid, x, T)

    def saturated(self, x: np.ndarray, T: np.ndarray, ln_solid: np.ndarray) -> Any:
        """The liquid, if it is stable, d ln activity / d ln(solute / solvent), and a status."""
        return self._run(_saturated, x, T, ln_solid)

    def _run(self, kernel: Callable[..., Any], x: np.ndarray, *scalars: np.ndarray) -> Any:
        own = [array[:, None] for array in self.own]
        cores = (*((),) * len(scalars), *(array.shape[2:] for array in (x, *own)))
        program = Program("the screen", kernel, self.shared, cores, _BLOCK, _CHUNK)
        return program((*reversed(scalars), x, *own), x.shape[:2])


def _terms(model: Any) -> list[str]:
    return (
        []
        if groups_in(model) is model
        else [one.name for one in fields(model) if one.name != "base"]
    )


def _prepared(
    shared: Any, T: Scalar, x: Vector, groups: Vector, r: Vector, area: Matrix, *terms: Any
) -> tuple[Callable[[Vector], Vector], Vector, Scalar]:
    """ln gamma, the composition and which states are real. Those that fill a block are NaN."""
    is_real = jnp.isfinite(T) & jnp.isfinite(x[0])
    r, area, x, *own = (stored(jnp.nan_to_num(one, nan=1.0)) for one in (r, area, x, *terms))
    index = jnp.nan_to_num(groups).astype(jnp.int32)
    base = jax.tree.map(lambda one: one[..., 0][index[:, None], index[None]], groups_in(shared))
    model = replace(shared, **dict(zip(_terms(shared), own, strict=True)))
    if own:
        model = replace(model, is_solute=(jnp.arange(len(x)) == 0)[:, None].astype(float))
    model = with_base(model, replace(base, r=r, area=area))
    return model.ln_gamma_at(jnp.where(is_real, T, REFERENCE_TEMPERATURE)), normalised(x), is_real


def _ln_gamma(*inputs: Any) -> Vector:
    ln_gamma, x, _ = _prepared(*inputs)
    return ln_gamma(x)


def _one_liquid(*inputs: Any) -> tuple[Scalar, Vector, Scalar]:
    ln_gamma, x, is_real = _prepared(*inputs)
    stable, is_tested = is_stable(ln_gamma, x, is_real)
    return stable, ln_gamma(x), flag(~is_tested, Status.NOT_CONVERGED)


def _saturated(
    shared: Any, ln_solid: Scalar, *inputs: Any
) -> tuple[Vector, Scalar, Scalar, Scalar]:
    ln_gamma, solvent, is_real = _prepared(shared, *inputs)
    solute = (jnp.arange(len(solvent)) == 0)[:, None].astype(float)
    ln_solid = jnp.nan_to_num(ln_solid, nan=-1.0)
    x, stable, status = solubility.saturated_liquid(ln_gamma, ln_solid, solute, solvent, is_real)
    _, rise = jax.jvp(ln_gamma, (x,), (x[:1] * (solute - x),))
    return x, stable, 1 - x[0] + rise[0], status
