"""The tuned path: feed chunks of a batch to one compiled program, on all cores."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache, partial
from typing import Any

import jax
import numpy as np

from jaxthermo.numerics.blocks import Kernel, Shape, run_leading_blocks
from jaxthermo.numerics.compiler import Compiled, on_cpu
from jaxthermo.numerics.packing import Layout, packed
from jaxthermo.numerics.precision import require_float64

_SMALLEST_TASK = 1 << 11  # below this, starting a thread costs more than it saves
_ALIGNMENT = 64  # JAX shares a host buffer only if it is aligned like this


def is_traced(*trees: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(trees))


def on_device(array: Any) -> jax.Array:
    return array if isinstance(array, jax.Array) else jax.device_put(array)


def thread_count() -> int:
    if not on_cpu():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Program:
    """A kernel, compiled and bound to its parameters, for batches of any shape.

    It returns NumPy arrays. Working memory is a chunk per thread.
    """

    def __init__(
        self,
        name: str,
        kernel: Kernel,
        parameters: Any,
        cores: tuple[Shape, ...],
        block: int,
        chunk: int,
    ) -> None:
        self.cores, self.block, self.chunk = cores, block, max(chunk, block)
        self.parameters, self.layout = packed(parameters), Layout.of(parameters)
        self.compiled = _compiled(name, kernel, self.layout, cores, block, self.chunk)
        self.likes, self.output_structure = jax.tree.flatten(self.compiled.out_info)

    def __call__(self, inputs: Sequence[np.ndarray], shape: Shape) -> Any:
        outputs = self._filled(self.parameters, inputs, shape, [None] * len(self.likes))
        shaped = [output.reshape(shape + output.shape[1:]) for output in outputs]
        return jax.tree.unflatten(self.output_structure, shaped)

    def rows(
        self, parameters: Any, inputs: Sequence[np.ndarray], shape: Shape, into: Sequence[Any]
    ) -> list[np.ndarray]:
        """Flat outputs for other `parameters`. They go `into` those arrays that are not None."""
        return self._filled(packed(parameters), inputs, shape, into)

    def _filled(
        self, parameters: np.ndarray, inputs: Sequence[Any], shape: Shape, into: Sequence[Any]
    ) -> list[np.ndarray]:
        require_float64()
        size, block, chunk = math.prod(shape), self.block, self.chunk
        per_row = [chunk // like.shape[0] for like in self.likes]
        outputs = [
            _room(given, (math.ceil(size / states), *like.shape[1:]), like.dtype)
            for given, like, states in zip(into, self.likes, per_row, strict=True)
        ]
        readers = [
            _row_reader(array, shape, core) for array, core in zip(inputs, self.cores, strict=True)
        ]
        # While one thread waits for Python's lock, another keeps its core busy.
        threads = 2 * thread_count()
        # Several tasks per thread even out slow states, but each pays to clear a whole chunk.
        share = block * math.ceil(size / (4 * threads * block))
        task = min(chunk, max(_SMALLEST_TASK, chunk // 8, share))

        def run(start: int) -> None:
            stop = min(start + task, size)
            count = math.ceil((stop - start) / block)
            rows = [_padded(read(start, stop), count * block, chunk) for read in readers]
            results = jax.tree.leaves(self.compiled(parameters, rows, np.int64(count)))
            for output, result, states in zip(outputs, results, per_row, strict=True):
                place = output[start // states : math.ceil(stop / states)]
                place[...] = np.asarray(result)[: len(place)]

        _for_each(run, range(0, size, task), threads)
        return outputs


@lru_cache(maxsize=256)
def _compiled(
    name: str, kernel: Kernel, layout: Layout, cores: tuple[Shape, ...], block: int, chunk: int
) -> Compiled:
    rows = [jax.ShapeDtypeStruct((chunk, *core), np.float64) for core in cores]
    program = partial(_chunk_program, kernel, layout, block)
    return Compiled(name, program, layout.like, rows, np.int64(0), is_apart=True)


def _chunk_program(
    kernel: Kernel, layout: Layout, block: int, parameters: Any, rows: Any, count: jax.Array
) -> Any:
    return run_leading_blocks(kernel, block, layout.unpacked(parameters), rows, count)


def _for_each(run: Callable[[int], None], starts: range, threads: int) -> None:
    if min(len(starts), threads) <= 1:
        for start in starts:
            run(start)
    else:
        list(_pool(threads, os.getpid()).map(partial(_in_float64, run), starts))


def _in_float64(run: Callable[[int], None], start: int) -> None:
    """The caller may have turned it on for its own thread alone."""
    with jax.enable_x64(True):
        run(start)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Kept, since starting threads takes longer than a step of a fit. A fork loses them."""
    return ThreadPoolExecutor(threads, "jaxthermo")


def _row_reader(array: np.ndarray, shape: Shape, core: Shape) -> Callable[[int, int], np.ndarray]:
    """Reads a run of rows of the broadcast array without building all of it."""
    size, distinct = math.prod(shape), array.size // math.prod(core)
    if distinct == 1 or (distinct == size and (array.flags.c_contiguous or len(shape) == 1)):
        rows = np.broadcast_to(array.reshape(-1, *core), (size, *core))
        return lambda start, stop: rows[start:stop]
    return partial(_rows_between, np.broadcast_to(array, shape + core), len(shape))


def _rows_between(array: np.ndarray, rank: int, start: int, stop: int) -> np.ndarray:
    """Whole slabs are copied, which is several times as fast as picking rows by index."""
    slab = math.prod(array.shape[1:rank])
    first, last = start // slab, (stop - 1) // slab
    if slab <= stop - start:
        rows = array[first : last + 1].reshape(-1, *array.shape[rank:])
        return rows[start - first * slab : stop - first * slab]
    ends = {i: (max(start - i * slab, 0), min(stop - i * slab, slab)) for i in (first, last)}
    return np.concatenate([_rows_between(array[i], rank - 1, *ends[i]) for i in ends])


def _padded(rows: np.ndarray, used: int, chunk: int) -> np.ndarray:
    """A whole chunk. What lies beyond the last block is never read."""
    if len(rows) == chunk:
        return np.ascontiguousarray(rows, np.float64)
    buffer = _aligned_empty((chunk, *rows.shape[1:]), np.dtype(np.float64))
    buffer[: len(rows)] = rows
    buffer[len(rows) : used] = np.nan
    return buffer


def _room(given: np.ndarray | None, shape: Shape, dtype: np.dtype) -> np.ndarray:
    return _aligned_empty(shape, dtype) if given is None else given.reshape(shape)


def _aligned_empty(shape: Shape, dtype: np.dtype) -> np.ndarray:
    length = math.prod(shape) * dtype.itemsize
    raw = np.empty(length + _ALIGNMENT, np.uint8)
    offset = -raw.ctypes.data % _ALIGNMENT
    return raw[offset : offset + length].view(dtype).reshape(shape)
