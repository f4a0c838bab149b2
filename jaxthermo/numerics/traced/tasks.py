"""A kernel and its derivatives of any order, each as a function from arrays to arrays.

All are plain data, so that their compiled programs can be kept on disk.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax.extend.core import ClosedJaxpr

from jaxthermo.cache import remembered
from jaxthermo.numerics import findings
from jaxthermo.numerics.blocks import Batch, Kernel, Shape
from jaxthermo.numerics.packing import Layout
from jaxthermo.numerics.waiting import waiting_for

Mask: TypeAlias = tuple[bool, ...]


class Port(NamedTuple):
    """An array that goes into a task or comes out of it."""

    core: Shape  # for one state
    is_parameter: bool = False  # or a derivative by one, which the states that share it add up
    dtype: str = "float64"


class Widths(NamedTuple):
    """The lengths of the last axis."""

    parameters: int  # 1 if all states share them
    states: int

    def like(self, port: Port) -> jax.ShapeDtypeStruct:
        width = self.parameters if port.is_parameter else self.states
        return jax.ShapeDtypeStruct((*port.core, width), port.dtype)


class Origin(NamedTuple):
    """The kernel from which a task comes."""

    name: str
    kernel: Kernel
    layout: Layout
    batch: Batch  # of one state


class Signature(NamedTuple):
    """What only tracing can tell of a kernel."""

    reads: Mask  # of the parameters' leaves
    structure: Any  # of its outputs
    gives: tuple[Port, ...]
    finds: dict[int, Port]  # the marks that its derivative needs, by their places among all


@dataclass(frozen=True)
class Value:
    """The kernel's outputs, from the parameters that it reads and the states' inputs."""

    origin: Origin
    with_findings: bool = False

    @property
    def takes(self) -> tuple[Port, ...]:
        shapes = compress(self.origin.layout.shapes, signature(self.origin).reads)
        return *(Port(shape, True) for shape in shapes), *map(Port, self.origin.batch.cores)

    @property
    def gives(self) -> tuple[Port, ...]:
        known = signature(self.origin)
        return *known.gives, *(Port(one.core) for one in known.finds.values() if self.with_findings)

    def __call__(self, widths: Widths, is_real: Any, *arrays: jax.Array) -> list[jax.Array]:
        whole, known = _traced(self.origin, widths), signature(self.origin)
        marks = findings.marks_of(whole.jaxpr)
        kept = [marks[place] for place in known.finds if self.with_findings]
        return _evaluated(findings.giving(whole.jaxpr, kept), whole, self, arrays)


@dataclass(frozen=True)
class Replay:
    """The kernel's real-valued outputs, given also what its searches found."""

    origin: Origin

    @property
    def takes(self) -> tuple[Port, ...]:
        finds = signature(self.origin).finds.values()
        return *Value(self.origin).takes, *(Port(one.core) for one in finds)

    @property
    def gives(self) -> tuple[Port, ...]:
        return tuple(filter(is_real_valued, signature(self.origin).gives))

    def __call__(self, widths: Widths, is_real: Any, *arrays: jax.Array) -> list[jax.Array]:
        whole, known = _traced(self.origin, widths), signature(self.origin)
        marks = findings.marks_of(whole.jaxpr)
        kept = [marks[place] for place in known.finds]
        program = findings.taking(whole.jaxpr, kept, [*map(is_real_valued, known.gives)])
        # The states that only fill a block must add nothing to a sum, in any derivative.
        return [
            jnp.where(jnp.broadcast_to(is_real, output.shape), output, 0.0)
            for output in _evaluated(program, whole, self, arrays)
        ]


@dataclass(frozen=True)
class Tangent:
    """The changes in a task's outputs, from its inputs and the changes in those that `vary`."""

    task: "Derivative"
    vary: Mask

    @property
    def origin(self) -> Origin:
        return self.task.origin

    @property
    def takes(self) -> tuple[Port, ...]:
        return *self.task.takes, *compress(self.task.takes, self.vary)

    @property
    def gives(self) -> tuple[Port, ...]:
        return self.task.gives

    def __call__(self, widths: Widths, is_real: Any, *arrays: jax.Array) -> list[jax.Array]:
        inputs, changes = arrays[: len(self.vary)], arrays[len(self.vary) :]
        fixed = [*compress(inputs, negated(self.vary))]

        def outputs(*varied: jax.Array) -> list[jax.Array]:
            return self.task(widths, is_real, *merged(self.vary, varied, fixed))

        return jax.jvp(outputs, tuple(compress(inputs, self.vary)), changes)[1]


@dataclass(frozen=True)
class Transpose:
    """That of a task in its `linear` inputs. It takes the others, and weights of some outputs."""

    task: "Derivative"
    linear: Mask
    weighted: Mask

    @property
    def origin(self) -> Origin:
        return self.task.origin

    @property
    def takes(self) -> tuple[Port, ...]:
        fixed = compress(self.task.takes, negated(self.linear))
        return *fixed, *compress(self.task.gives, self.weighted)

    @property
    def gives(self) -> tuple[Port, ...]:
        return tuple(compress(self.task.takes, self.linear))

    def __call__(self, widths: Widths, is_real: Any, *arrays: jax.Array) -> list[jax.Array]:
        fixed, weights = arrays[: self.linear.count(False)], arrays[self.linear.count(False) :]

        def outputs(*linear: jax.Array) -> list[jax.Array]:
            every = self.task(widths, is_real, *merged(self.linear, linear, fixed))
            return [*compress(every, self.weighted)]

        return [*jax.linear_transpose(outputs, *map(widths.like, self.gives))([*weights])]


Derivative: TypeAlias = Replay | Tangent | Transpose
Task: TypeAlias = Value | Derivative


def is_real_valued(port: Port) -> bool:
    return port.dtype == "float64"


def negated(mask: Iterable[bool]) -> Mask:
    return tuple(not one for one in mask)


def merged(
    mask: Iterable[bool], where_true: Iterable[Any], where_false: Iterable[Any]
) -> list[Any]:
    sources = {True: iter(where_true), False: iter(where_false)}
    return [next(sources[one]) for one in mask]


@lru_cache(maxsize=256)
def signature(origin: Origin) -> Signature:
    return remembered(("signature", origin), partial(_signature, origin))


def _signature(origin: Origin) -> Signature:
    widths = Widths(1, origin.batch.block)
    with waiting_for(origin.name):
        whole, likes = _traced_with_outputs(origin, widths)
    leaves, structure = jax.tree.flatten(likes)
    gives = tuple(Port(like.shape[:-1], dtype=str(like.dtype)) for like in leaves)
    marks = {
        place: mark
        for place, mark in enumerate(findings.marks_of(whole.jaxpr))
        if mark.aval.shape[-1:] == (widths.states,)  # type: ignore[attr-defined]
    }
    replay = findings.taking(whole.jaxpr, [*marks.values()], [*map(is_real_valued, gives)])
    needed = compress(marks, findings.inputs_used(replay)[len(whole.jaxpr.invars) :])
    finds = {place: Port(marks[place].aval.shape[:-1]) for place in needed}  # type: ignore[attr-defined]
    reads = findings.inputs_used(whole.jaxpr)[: len(origin.layout.shapes)]
    return Signature(tuple(reads), structure, gives, finds)


def _traced(origin: Origin, widths: Widths) -> ClosedJaxpr:
    return _traced_with_outputs(origin, widths)[0]


@lru_cache(maxsize=16)
def _traced_with_outputs(origin: Origin, widths: Widths) -> tuple[ClosedJaxpr, Any]:
    structure, shapes, dtypes = origin.layout
    leaves = [
        widths.like(Port(shape, True, one)) for shape, one in zip(shapes, dtypes, strict=True)
    ]
    inputs = [widths.like(Port(core)) for core in origin.batch.cores]
    return jax.make_jaxpr(origin.kernel, return_shape=True)(structure.unflatten(leaves), *inputs)


def _evaluated(
    program: Any, whole: ClosedJaxpr, task: Value | Replay, arrays: Sequence[jax.Array]
) -> list[jax.Array]:
    """Between tasks every input is a float, and parameters that are not read are left out."""
    reads, likes = signature(task.origin).reads, [one.aval for one in program.invars]
    unread = (jnp.zeros(like.shape) for like in compress(likes, negated(reads)))
    inputs = merged((*reads, *[True] * (len(likes) - len(reads))), arrays, unread)
    typed = [array.astype(like.dtype) for array, like in zip(inputs, likes, strict=True)]
    outputs = jax.core.eval_jaxpr(program, whole.consts, *typed)
    return [one.astype(port.dtype) for one, port in zip(outputs, task.gives, strict=True)]
