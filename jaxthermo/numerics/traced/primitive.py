"""One JAX primitive that runs a task over states, with its rules for `vmap` and derivatives.

Each array has the batch's axes first. Where one of them has length 1, the states along it share
that input, or add up that output.
"""

from collections.abc import Sequence
from functools import partial
from itertools import compress, repeat
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from jaxthermo.numerics.blocks import Batch, Kernel, Shape, run_every_block
from jaxthermo.numerics.packing import Layout
from jaxthermo.numerics.traced import handover
from jaxthermo.numerics.traced.runs import Run, in_line
from jaxthermo.numerics.traced.tasks import (
    Origin,
    Replay,
    Tangent,
    Transpose,
    Value,
    is_real_valued,
    merged,
    negated,
    signature,
)


def run_traced(
    name: str, kernel: Kernel, parameters: Any, inputs: Sequence[Any], batch: Batch
) -> Any:
    """Outputs for a whole batch, in a form that the user's `jit`, `vmap` and `grad` accept."""
    if _is_sharded(parameters, inputs):
        # JAX's own operations know how to be shared out among devices.
        rows = run_every_block(kernel, batch.untuned_block, parameters, inputs, batch)
        return jax.tree.map(lambda array: array.reshape(batch.shape + array.shape[1:]), rows)
    task = Value(Origin(name, kernel, Layout.of(parameters), batch._replace(shape=())))
    known = signature(task.origin)
    run = Run(task, batch.shape, (batch.shape,) * len(task.gives))
    arrays = [*compress(jax.tree.leaves(parameters), known.reads), *inputs]
    return known.structure.unflatten(_applied(run, arrays))


def _is_sharded(*trees: Any) -> bool:
    meshes = [jax.typeof(leaf).sharding.mesh for leaf in jax.tree.leaves(trees)]
    return any(mesh.size > 1 for mesh in (jax.sharding.get_abstract_mesh(), *meshes))


@partial(jax.jit, static_argnums=0, inline=True)
def _applied(run: Run, arrays: Sequence[jax.Array]) -> list[jax.Array]:
    arrays = [
        jax.lax.broadcast_to_rank(array.astype(float), len(run.shape) + len(port.core))
        for array, port in zip(arrays, run.task.takes, strict=True)
    ]
    return _OVER_STATES.bind(*arrays, run=run)


def _eagerly(*arrays: jax.Array, run: Run) -> list[jax.Array]:
    with jax.disable_jit(False):
        return _jitted(*arrays, run=run)


def _abstractly(*arrays: Any, run: Run) -> list[Any]:
    return [jax.core.ShapedArray(like.shape, like.dtype) for like in run.likes]


def _mapped(arrays: Sequence[jax.Array], axes: Sequence[int | None], *, run: Run) -> Any:
    """The mapped axis becomes the batch's first."""
    pairs = [*zip(arrays, axes, strict=True)]
    size = next(array.shape[axis] for array, axis in pairs if axis is not None)
    moved = [array[None] if axis is None else jnp.moveaxis(array, axis, 0) for array, axis in pairs]
    wider = Run(run.task, (size, *run.shape), tuple((size, *one) for one in run.out_shapes))
    return _OVER_STATES.bind(*moved, run=wider), [0] * len(run.out_shapes)


def _differentiated(arrays: Sequence[jax.Array], changes: Sequence[Any], *, run: Run) -> Any:
    task, vary = run.task, tuple(not isinstance(change, ad.Zero) for change in changes)
    changes, is_real = [*compress(changes, vary)], [*map(is_real_valued, task.gives)]
    if isinstance(task, Value):
        count = len(signature(task.origin).gives)
        searching = Value(task.origin, with_findings=bool(signature(task.origin).finds))
        first = Run(searching, run.shape, (run.shape,) * len(searching.gives))
        both = _OVER_STATES.bind(*arrays, run=first)
        outputs, kept = both[: len(is_real)], both[count:]
        is_real[count:] = [False] * len(is_real[count:])
        tangent = Tangent(Replay(task.origin), (*vary, *[False] * len(kept)))
    else:
        outputs, kept, tangent = _OVER_STATES.bind(*arrays, run=run), [], Tangent(task, vary)
    second = Run(tangent, run.shape, tuple(compress(run.out_shapes, is_real)))
    slopes = _OVER_STATES.bind(*arrays, *kept, *changes, run=second)
    constant = compress(outputs, negated(is_real))
    zeros = (ad.Zero(jax.typeof(output).to_tangent_aval()) for output in constant)
    return outputs, merged(is_real, slopes, zeros)


def _transposed(weights: Sequence[Any], *arrays: Any, run: Run) -> list[jax.Array | None]:
    linear = tuple(map(ad.is_undefined_primal, arrays))
    weighted = tuple(not isinstance(weight, ad.Zero) for weight in weights)
    if not any(weighted):
        return [None] * len(arrays)
    assert not isinstance(run.task, Value)
    shapes: list[Shape] = [one.aval.shape[: len(run.shape)] for one in compress(arrays, linear)]
    back = Run(Transpose(run.task, linear, weighted), run.shape, tuple(shapes))
    inputs = *compress(arrays, negated(linear)), *compress(weights, weighted)
    return merged(linear, _OVER_STATES.bind(*inputs, run=back), repeat(None))


def _lowered(context: mlir.LoweringRuleContext, *arrays: Any, run: Run) -> Any:
    way = handover.handed_over if handover.is_worthwhile(run, context.module_context) else in_line
    with jax.enable_x64(True):
        return mlir.lower_fun(partial(way, run))(context, *arrays)


_OVER_STATES = Primitive("over_states")
_OVER_STATES.multiple_results = True
_jitted = jax.jit(_OVER_STATES.bind, static_argnames="run")
_OVER_STATES.def_impl(_eagerly)
_OVER_STATES.def_abstract_eval(_abstractly)
batching.primitive_batchers[_OVER_STATES] = _mapped
ad.primitive_jvps[_OVER_STATES] = _differentiated
ad.primitive_transposes[_OVER_STATES] = _transposed
mlir.register_lowering(_OVER_STATES, _lowered)
