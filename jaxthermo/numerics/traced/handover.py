"""Hand a task over from the user's program to one of ours.

Ours has the threads, the compiler options and the cache of a plain call. It is compiled along with
the user's, which then only has to wait for it. It never waits for the user's in turn, since it has
a runtime apart: see `compiler.device_apart`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.experimental.buffer_callback import buffer_callback
from jax.interpreters import mlir

from jaxthermo.numerics.blocks import Shape
from jaxthermo.numerics.compiler import device_apart
from jaxthermo.numerics.executor import Program
from jaxthermo.numerics.traced.runs import Blockwise, Run, added_up, in_blocks
from jaxthermo.numerics.traced.tasks import Task, Value, merged, negated, signature

# Fewer states of a kernel without a search take less time than handing them over does.
_WORTH_HANDING_OVER = 4096
_FEW, _BLOCK_OF_A_FEW = 64, 16  # a search's usual block would be mostly empty
_FILLS_A_BLOCK = 32  # states; with fewer to a system, each state brings its own parameters
_SEARCHED_BLOCK = 64  # the derivative of a search holds several matrices for each state
_BLOCKS_PER_CALL = 32  # with derivatives or parameters for each state, more would leave the cache


class _Plan(NamedTuple):
    program: Program
    shape: Shape  # of its rows
    split: Callable[[Sequence[np.ndarray]], tuple[Any, list[np.ndarray]]]  # parameters and rows


def is_worthwhile(run: Run, module: mlir.ModuleContext) -> bool:
    """Never for a program that must stand alone, or that is shared out among devices."""
    return (
        math.prod(run.shape) >= (1 if run.task.origin.batch.search_block else _WORTH_HANDING_OVER)
        and tuple(module.platforms) == ("cpu",)
        and not module.lowering_parameters.for_export
        and getattr(module.axis_context, "num_devices", None) == 1
        and device_apart() is not None
    )


def handed_over(run: Run, *arrays: jax.Array) -> list[jax.Array]:
    of_systems = _axes_of_systems(run, arrays)
    order = [*of_systems, *(axis for axis in range(len(run.shape)) if axis not in of_systems)]
    if order != sorted(order):
        shape, *others = (tuple(one[i] for i in order) for one in (run.shape, *run.out_shapes))
        moved = [jax.numpy.moveaxis(array, order, sorted(order)) for array in arrays]
        outputs = handed_over(Run(run.task, shape, tuple(others)), *moved)
        return [jax.numpy.moveaxis(output, sorted(order), order) for output in outputs]

    is_long = math.prod(run.shape[len(of_systems) :]) >= _FILLS_A_BLOCK
    if of_systems and is_long and not _searches(run.task):
        plan = _system_by_system(run, arrays, len(of_systems))
    else:
        plan = _state_by_state(run, arrays)
    return buffer_callback(partial(_fill, plan), run.likes)(*arrays)


def _fill(plan: _Plan, _: object, buffers: Sequence[Any], *arrays: Any) -> None:
    parameters, inputs = plan.split([*map(np.asarray, arrays)])
    outputs = [*map(np.asarray, buffers)]
    in_place = [one if one.shape[: len(plan.shape)] == plan.shape else None for one in outputs]
    with jax.enable_x64(True):
        results = plan.program.rows(parameters, inputs, plan.shape, in_place)
    for output, rows, filled in zip(outputs, results, in_place, strict=True):
        if filled is None:
            output[...] = added_up(plan.shape, rows, output)


def _axes_of_systems(run: Run, arrays: Sequence[jax.Array]) -> list[int]:
    """Those along which a parameter, or a derivative by one, varies."""
    is_parameter = (port.is_parameter for port in (*run.task.takes, *run.task.gives))
    shapes = [*compress([*(array.shape for array in arrays), *run.out_shapes], is_parameter)]
    return [axis for axis in range(len(run.shape)) if any(shape[axis] > 1 for shape in shapes)]


def _searches(task: Task) -> bool:
    return isinstance(task, Value) and task.origin.batch.search_block is not None


def _name(task: Task) -> str:
    return task.origin.name if isinstance(task, Value) else f"a derivative of {task.origin.name}"


def _block(task: Task) -> int:
    batch = task.origin.batch
    return _SEARCHED_BLOCK if batch.search_block and not _searches(task) else batch.block


def _state_by_state(run: Run, arrays: Sequence[jax.Array]) -> _Plan:
    task, kernel, block = run.task, Blockwise.of(run, arrays), _block(run.task)
    is_plain, chunk = task == Value(task.origin) and kernel.is_one_system, task.origin.batch.chunk
    if _searches(task) and math.prod(run.shape) <= _FEW:
        block, chunk = min(block, _BLOCK_OF_A_FEW), _FEW
    elif not _searches(task) and not is_plain:
        chunk = _BLOCKS_PER_CALL * block
    if is_plain:
        return _as_a_plain_call(kernel, run.shape, block, chunk)
    zeros = [np.zeros(port.core) for port in compress(task.takes, kernel.is_shared)]
    return _Plan(
        Program(_name(task), kernel, zeros, kernel.cores, block, chunk), run.shape, kernel.split
    )


def _as_a_plain_call(kernel: Blockwise, shape: Shape, block: int, chunk: int) -> _Plan:
    """With the very program of a plain call, which is often there already."""
    name, plain, layout, batch = origin = kernel.task.origin
    reads, zeros = signature(origin).reads, [*map(np.zeros, layout.shapes, layout.dtypes)]

    def split(arrays: Sequence[np.ndarray]) -> tuple[Any, list[np.ndarray]]:
        shared, (_, *inputs) = kernel.split(arrays)
        return merged(reads, shared, compress(zeros, negated(reads))), inputs

    parameters = layout.structure.unflatten(zeros)
    return _Plan(Program(name, plain, parameters, batch.cores, block, chunk), shape, split)


@dataclass(frozen=True)
class _WholeSystem:
    """A kernel whose one state is a system with all of its states."""

    run: Run

    def __call__(self, _: object, *arrays: jax.Array) -> list[jax.Array]:
        outputs = in_blocks(self.run, _block(self.run.task), [array[..., 0] for array in arrays])
        return [output[..., None] for output in outputs]


def _system_by_system(run: Run, arrays: Sequence[jax.Array], axes: int) -> _Plan:
    each = Run(run.task, run.shape[axes:], tuple(shape[axes:] for shape in run.out_shapes))
    cores = tuple(array.shape[axes:] for array in arrays)
    chunk = math.ceil(_BLOCKS_PER_CALL * _block(run.task) / math.prod(each.shape))
    program = Program(_name(run.task), _WholeSystem(each), (), cores, 1, chunk)
    return _Plan(program, run.shape[:axes], lambda arrays: ((), [*arrays]))
