"""A user's function of gE, as it was when a system was made from it."""

import hashlib
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal, jaxpr_as_fun

from jaxthermo.errors import InputError
from jaxthermo.models.activity.products import with_products_as_sums
from jaxthermo.numerics.executor import is_traced
from jaxthermo.numerics.leaves import Leaves

# JAX remembers its traces of a jitted function or a loop's body, but not across values of this.
_EDITION = jax.make_user_context()


class Snapshot:
    """The operations that the function performed, with the values of all that it referred to.

    Two are equal, and so share compiled programs, only if those are the same. A later edit of the
    function, or of a global that it uses, thus changes no old system and reaches every new one.
    """

    is_users_code = True  # which keeps its programs out of the cache on disk

    def __init__(self, function: Callable[..., Any], leaves: Leaves, count: int) -> None:
        self.function, self.leaves, self.count = function, leaves, count
        self.name = name_of(function)
        self.likes = [
            jax.ShapeDtypeStruct(one, float) for one in ((sum(leaves.sizes),), (count,), ())
        ]
        with _EDITION(secrets.token_hex(8)):
            self.jaxpr = self._traced()
            self._key = getattr(function, "__code__", id(function)), self._digest()
        self._constants = _digest_of_constants(self.jaxpr)
        self._for_many_states = with_products_as_sums(self.jaxpr)

    def __call__(self, values: jax.Array, x: jax.Array, T: jax.Array) -> jax.Array:
        """gE / RT of one state."""
        if _digest_of_constants(self.jaxpr) != self._constants:
            raise InputError(
                f"An array that {self.name} uses was changed in place. Make the system again."
            )
        return jaxpr_as_fun(self._for_many_states)(values, x, T)[0]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key[1])

    def __repr__(self) -> str:
        return f"<function {self.name}>"

    def __deepcopy__(self, memo: Any) -> "Snapshot":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _taken_again, (self.function, self.leaves, self.count, self._key[1])

    def _traced(self) -> ClosedJaxpr:
        def of_a_vector(values: jax.Array, x: jax.Array, T: jax.Array) -> jax.Array:
            result = self.function(self.leaves.filled(values), x, T)
            if result is None or isinstance(result, tuple | list | dict) or jnp.size(result) != 1:
                shown = f"shape {result.shape}" if hasattr(result, "shape") else f"{result!r:.40}"
                raise InputError(f"{self.name} must return gE/RT as one number, not {shown}.")
            return jnp.asarray(result, float).reshape(())

        try:
            with _checking_indices():
                closed = jax.make_jaxpr(of_a_vector)(*self.likes)
        except InputError:
            raise
        except Exception as error:
            raise InputError(self._in_words(error)) from error
        if is_traced(closed.consts):
            raise InputError(
                f"{self.name} uses a value that JAX is tracing. Pass it in `parameters` instead."
            )
        # NumPy's arrays could be changed in place.
        return ClosedJaxpr(closed.jaxpr, [_copied(one) for one in closed.consts])

    def _digest(self) -> str:
        """With the derivatives, which a custom rule can change by themselves."""
        try:
            value = jax.value_and_grad(lambda *one: jaxpr_as_fun(self.jaxpr)(*one)[0], (0, 1, 2))
            traced = jax.jit(value).trace(*self.likes)
            text = traced.lower().as_text() + _digest_of_constants(traced.jaxpr)
        except Exception as error:
            raise InputError(f"JAX cannot differentiate {self.name}: {_summary(error)}") from error
        unseen = secrets.token_hex(16) if "callback" in text else ""  # what a callback does
        return hashlib.sha256((text + unseen).encode()).hexdigest()

    def _in_words(self, error: Exception) -> str:
        hint = ""
        if isinstance(error, jax.errors.JAXTypeError) or "integer" in str(error):
            hint = (
                " Write it in jax.numpy, with jnp.where for an `if`. Every number in `parameters` "
                "becomes a float, so put an index or a count in the function itself."
            )
        call = f"{self.name}(parameters, x, T)"
        return f"{call} fails for an x of {self.count} fractions: {_summary(error)}{hint}"


def name_of(function: Callable[..., Any]) -> str:
    named = getattr(function, "func", function)
    return str(getattr(named, "__name__", type(named).__name__))


def _taken_again(function: Callable[..., Any], leaves: Leaves, count: int, digest: str) -> Snapshot:
    """In another process, to which operations cannot be sent."""
    snapshot = Snapshot(function, leaves, count)
    if snapshot._key[1] != digest:
        raise InputError(
            f"{snapshot.name} is not the function here that the system was made from. If it or "
            "what it refers to was changed since, make the system again."
        )
    return snapshot


@contextmanager
def _checking_indices() -> Iterator[None]:
    """Or JAX takes x[2] of a binary for x[1], and says nothing."""
    before = jax.config.values["jax_check_static_indices"]
    jax.config.update("jax_check_static_indices", True)
    try:
        yield
    finally:
        jax.config.update("jax_check_static_indices", before)


def _digest_of_constants(jaxpr: ClosedJaxpr) -> str:
    """A program's text may leave out its larger arrays."""
    digest = hashlib.sha256()
    for one in _constants_in(jaxpr):
        is_key = isinstance(one, jax.Array) and jnp.issubdtype(one.dtype, jax.dtypes.prng_key)
        with jax.ensure_compile_time_eval():
            digest.update(np.asarray(jax.random.key_data(one) if is_key else one).tobytes())
    return digest.hexdigest()


def _constants_in(part: Any) -> Iterator[Any]:
    if isinstance(part, Literal):
        yield part.val
    elif isinstance(part, tuple | list):
        for one in part:
            yield from _constants_in(one)
    elif isinstance(part, ClosedJaxpr | Jaxpr):
        yield from getattr(part, "consts", ())
        jaxpr = getattr(part, "jaxpr", part)
        steps = [[*step.invars, *step.params.values()] for step in jaxpr.eqns]
        yield from _constants_in([steps, jaxpr.outvars])


def _copied(constant: Any) -> Any:
    return constant if isinstance(constant, jax.Array) else np.array(constant)


def _summary(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line.rstrip('.'):.200}."
