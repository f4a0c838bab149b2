"""A property's program, bound to a mixture for as long as that mixture lives."""

import weakref
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from jaxthermo.numerics.blocks import Batch
from jaxthermo.numerics.executor import Program, is_traced
from jaxthermo.numerics.single import one_state
from jaxthermo.properties.guards import guarded
from jaxthermo.properties.registry import Property
from jaxthermo.systems.mixture import Mixture

# Single-state calls before they get a program of their own. A search takes long to compile.
_PATIENCE, _PATIENCE_OF_A_SEARCH = 20, 500


class Bound:
    def __init__(self, entry: Property, parameters: Any, batch: Batch) -> None:
        self.program = Program(
            entry.name, guarded(entry), parameters, batch.cores, batch.block, batch.chunk
        )
        self.single = one_state(entry.name, guarded(entry), self.program.layout, batch.cores)
        self.patience = _PATIENCE_OF_A_SEARCH if entry.takes_request else _PATIENCE

    def __call__(self, inputs: Sequence[np.ndarray], batch: Batch) -> tuple[Any, ...]:
        if not batch.shape:
            self.single.calls += 1
            if self.single.calls > self.patience:
                *values, status = self.single(self.program.parameters, inputs)
                return *values, np.asarray(status)
        return self.program(inputs, batch.shape)


_by_mixture: dict[int, dict[tuple[Property, tuple[int, ...]], Bound]] = {}


def bound(entry: Property, mixture: Mixture, named: tuple[int, ...], batch: Batch) -> Bound | None:
    """None if the mixture is being traced."""
    if found := _by_mixture.get(id(mixture), {}).get((entry, named)):
        return found
    leaves = jax.tree.leaves(mixture)
    if is_traced(leaves):
        return None
    made = Bound(entry, parameters_of(mixture, named), batch)
    if all(isinstance(leaf, jax.Array) for leaf in leaves):  # NumPy's could be changed in place
        if id(mixture) not in _by_mixture:
            weakref.finalize(mixture, _by_mixture.pop, id(mixture), None)
        _by_mixture.setdefault(id(mixture), {})[entry, named] = made
    return made


def parameters_of(mixture: Mixture, named: Sequence[int]) -> tuple[Mixture, np.ndarray]:
    """What a guarded kernel takes: with a row for each component that the call names."""
    return mixture, np.eye(len(mixture.pure.molar_mass))[list(named)]
