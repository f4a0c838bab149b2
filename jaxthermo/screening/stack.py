"""Many small systems in one compiled program: every state brings the parameters of its own.

The solute comes first in each. Arrays have the systems on their first axis, and states on the next.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.equilibria import solubility
from jaxthermo.equilibria.stability import is_stable
from jaxthermo.models.activity.shifted import Shifted
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, normalised
from jaxthermo.numerics.executor import Program
from jaxthermo.numerics.status import Status, flag
from jaxthermo.numerics.storage import stored
from jaxthermo.screening.library import Library

_BLOCK, _CHUNK = 1024, 2048


class Stack(NamedTuple):
    table: Any
    r: np.ndarray
    area: np.ndarray
    groups: np.ndarray  # which of the table's main groups those of `area` are

    @classmethod
    def of(cls, library: Library, members: np.ndarray) -> "Stack":
        """`members` has a row of compounds for each system."""
        area, width = library.area[members], library.width(members.shape[1] - 1)
        groups = np.argsort(~area.any(axis=1), axis=1, kind="stable")[:, :width]
        area = np.take_along_axis(area, groups[:, None], axis=2)
        return cls(library.table, library.r[members], area, groups)

    def ln_gamma(self, x: np.ndarray, T: np.ndarray) -> np.ndarray:
        return np.asarray(self._run(_ln_gamma, np.zeros_like(x), x, T))

    def one_liquid(self, shift: np.ndarray, x: np.ndarray, T: np.ndarray) -> Any:
        """Whether each is stable, its ln gamma, and a status."""
        return self._run(_one_liquid, shift, x, T)

    def saturated(
        self, shift: np.ndarray, x: np.ndarray, T: np.ndarray, ln_solid: np.ndarray
    ) -> Any:
        """The liquid, if it is stable, d ln activity / d ln(solute / solvent), and a status."""
        return self._run(_saturated, shift, x, T, ln_solid)

    def _run(
        self, kernel: Callable[..., Any], shift: np.ndarray, x: np.ndarray, *scalars: np.ndarray
    ) -> Any:
        own = [array[:, None] for array in (self.r, self.area, self.groups)]
        cores = (*(array.shape[2:] for array in (*own, shift, x)), *((),) * len(scalars))
        program = Program("the screen", kernel, self.table, cores, _BLOCK, _CHUNK)
        return program((*own, shift, x, *scalars), x.shape[:2])


def _prepared(
    table: Any, r: Vector, area: Matrix, groups: Vector, shift: Vector, x: Vector, T: Scalar
) -> tuple[Callable[[Vector], Vector], Vector, Scalar]:
    """ln gamma, the composition and which states are real. Those that fill a block are NaN."""
    is_real = jnp.isfinite(T) & jnp.isfinite(x[0])
    r, area, x = (stored(jnp.nan_to_num(array, nan=1.0)) for array in (r, area, x))
    index = jnp.nan_to_num(groups).astype(jnp.int32)
    own = jax.tree.map(lambda matrix: matrix[..., 0][index[:, None], index[None]], table)
    model = Shifted(replace(own, r=r, area=area), jnp.nan_to_num(shift))
    return model.ln_gamma_at(jnp.where(is_real, T, REFERENCE_TEMPERATURE)), normalised(x), is_real


def _ln_gamma(*inputs: Any) -> Vector:
    ln_gamma, x, _ = _prepared(*inputs)
    return ln_gamma(x)


def _one_liquid(*inputs: Any) -> tuple[Scalar, Vector, Scalar]:
    ln_gamma, x, is_real = _prepared(*inputs)
    stable, is_tested = is_stable(ln_gamma, x, is_real)
    return stable, ln_gamma(x), flag(~is_tested, Status.NOT_CONVERGED)


def _saturated(*inputs: Any) -> tuple[Vector, Scalar, Scalar, Scalar]:
    ln_gamma, solvent, is_real = _prepared(*inputs[:-1])
    solute = (jnp.arange(len(solvent)) == 0)[:, None].astype(float)
    ln_solid = jnp.nan_to_num(inputs[-1], nan=-1.0)
    x, stable, status = solubility.saturated_liquid(ln_gamma, ln_solid, solute, solvent, is_real)
    _, rise = jax.jvp(ln_gamma, (x,), (x[:1] * (solute - x),))
    return x, stable, 1 - x[0] + rise[0], status
