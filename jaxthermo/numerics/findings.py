"""Keep what a kernel's searches found, so that its derivative need not search again.

A kernel marks such values with `found`. Its program can then be cut at the marks: the first form
gives them out as well, and the second takes them in, and has no search left. A mark inside a loop
or a `jit` is not seen. What it marks is then worked out again, which is only slower.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import jax
from jax.extend.core import Jaxpr, Primitive, Var
from jax.interpreters import batching, mlir
from jax.interpreters.partial_eval import dce_jaxpr

Tree = TypeVar("Tree")


def found(values: Tree) -> Tree:
    """The same values, with states on the last axis, and without derivatives."""
    return jax.tree.map(_FOUND.bind, jax.lax.stop_gradient(values))


def found_by(search: Callable[[], Tree]) -> Tree:
    """`found(search())`, where no derivative is even traced through the search."""
    program, likes = jax.make_jaxpr(search, return_shape=True)()
    outputs = jax.core.eval_jaxpr(program.jaxpr, jax.lax.stop_gradient(program.consts))
    return found(jax.tree.unflatten(jax.tree.structure(likes), outputs))


def marks_of(program: Jaxpr) -> list[Var]:
    return [step.outvars[0] for step in program.eqns if step.primitive is _FOUND]


def giving(program: Jaxpr, marks: Sequence[Var]) -> Jaxpr:
    """With the `marks` as further outputs."""
    return _changed(program, outvars=[*program.outvars, *marks])


def taking(program: Jaxpr, marks: Sequence[Var], outputs: Sequence[bool]) -> Jaxpr:
    """With the `marks` as further inputs, and only the steps that these `outputs` then need."""
    steps = [step for step in program.eqns if not set(step.outvars) & set(marks)]
    cut = _changed(program, invars=[*program.invars, *marks], eqns=steps)
    return dce_jaxpr(cut, outputs, instantiate=True)[0]


def inputs_used(program: Jaxpr) -> list[bool]:
    return dce_jaxpr(program, [True] * len(program.outvars))[1]


def _changed(program: Jaxpr, **parts: Any) -> Jaxpr:
    return program.replace(**parts, debug_info=program.debug_info.with_unknown_names())


_FOUND = Primitive("found")
_FOUND.def_impl(lambda array: array)
_FOUND.def_abstract_eval(lambda array: array)
batching.defvectorized(_FOUND)
mlir.register_lowering(_FOUND, lambda context, array: [array])
