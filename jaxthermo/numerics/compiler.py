"""Compile a program with XLA options that suit our kernels, once for each machine."""

import gc
import os
import secrets
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import jax
from jax.experimental.serialize_executable import deserialize_and_load, serialize

from jaxthermo.cache import remembered
from jaxthermo.numerics.forks import unless_it_hangs
from jaxthermo.numerics.precision import require_float64
from jaxthermo.numerics.settings import settings
from jaxthermo.numerics.storage import barriers_holding
from jaxthermo.numerics.waiting import waiting_for

_SKIPPED_PASSES = (
    "cse_barrier_expander",  # see `storage`
    "cpu-parallel-task-assigner",  # the executor has threads of its own
    "tree_reduction_rewriter",  # it would cut a sum over components into slow pieces
    # These lengthen compilation by a quarter, and gain nothing.
    "post_scatter_expansion_simplification",
    "reshape-mover",
    "simplify-while-loops",
    "while-loop-constant-sinking",
    "while-loop-invariant-code-motion",
)
_CPU_OPTIONS: dict[str, Any] = {
    # JAX 0.10's newer code generator leaves our loops scalar. Later versions mend that and
    # drop the option, so each option is tried before it is used.
    "xla_cpu_use_fusion_emitters": False,
    "xla_disable_hlo_passes": ",".join(_SKIPPED_PASSES),
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_multi_thread_eigen": False,  # the executor keeps every core busy already
    # Sums stay in our loops. The library that XLA would give them to is slower for short ones.
    "xla_cpu_experimental_ynn_fusion_type": "LIBRARY_FUSION_TYPE_INDIVIDUAL_DOT",
}
# The newer code generator makes one function of each loop, so that no two share code. In a program
# of more loops, that would double the wait for a fifth more speed.
_MANY_LOOPS = 8
_WITHOUT_HOISTING = ",".join((*_SKIPPED_PASSES, "small-while-loop-hoisting"))
_LOADING = threading.Lock()
_seen = threading.local()


def on_cpu() -> bool:
    return jax.default_backend() == "cpu"


@cache
def device_apart() -> Any:
    """The CPU under a runtime of our own; None on a GPU, or if JAX no longer offers one.

    A user's program may keep every thread of JAX's runtime waiting for a program of ours. If ours
    needed one of those threads, neither would ever end.
    """
    try:
        from jaxlib.xla_client import make_cpu_client

        runtime: Any = make_cpu_client(asynchronous=False, num_devices=1)
    except (ImportError, TypeError):
        return None
    return runtime.devices()[0] if on_cpu() else None


class Compiled:
    """A function, for arguments of these shapes. It is kept on disk if `function` pickles.

    The arrays from one that `is_apart` are only fit to be read by NumPy.
    """

    def __init__(
        self, name: str, function: Callable[..., Any], *likes: Any, is_apart: bool = False
    ) -> None:
        require_float64()
        self._name, self._function, self._likes = name, function, likes
        self._device = device_apart() if is_apart else None
        signature = jax.tree.map(lambda like: (like.shape, str(like.dtype)), likes)
        self._key = function, signature, _CPU_OPTIONS, settings()
        self._program = self._found_or_made()
        self._has_run_in: int | None = None  # a process
        self._mending, self._is_mended = threading.Lock(), False
        self.out_info = self._program.out_info

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._run(arguments)
        except jax.errors.JaxRuntimeError:
            # XLA looks for the code of a stored program only when that is run.
            with self._mending:
                if not self._is_mended:
                    self._program, self._has_run_in = self._found_or_made(is_afresh=True), None
                    self._is_mended = True
            return self._run(arguments)

    def _run(self, arguments: tuple[Any, ...]) -> Any:
        if self._has_run_in == os.getpid():
            return self._program(*arguments)
        outputs = unless_it_hangs(lambda: jax.block_until_ready(self._program(*arguments)))
        self._has_run_in = os.getpid()
        return outputs

    def _found_or_made(self, *, is_afresh: bool = False) -> jax.stages.Compiled:
        make = partial(_compile, self._name, self._function, self._likes, self._device)
        if not on_cpu():
            return make()[0]

        def pack(made: tuple[jax.stages.Compiled, bool]) -> tuple[Any, ...]:
            # A program that was itself loaded is saved without its machine code.
            program, was_loaded = made
            return _packed(make(is_afresh=True)[0] if was_loaded else program)

        def unpack(packed: tuple[Any, ...]) -> tuple[jax.stages.Compiled, bool]:
            return _loaded(packed, self._device or jax.local_devices()[0]), True

        first = partial(make, is_afresh=is_afresh)
        return remembered(self._key, first, pack, unpack, is_spoilt=is_afresh)[0]


def _compile(
    name: str,
    function: Callable[..., Any],
    likes: tuple[Any, ...],
    device: Any,
    *,
    is_afresh: bool = False,
) -> tuple[jax.stages.Compiled, bool]:
    """The program, and whether JAX loaded it from a cache of its own."""
    options = unless_it_hangs(_options)
    named = partial(function)
    if is_afresh:
        # JAX's cache cannot be turned off for one program, but it goes by the name too.
        named.__name__ = f"afresh_{secrets.token_hex(8)}"  # type: ignore[attr-defined]

    def from_lowered() -> tuple[jax.stages.Compiled, bool]:
        _seen.was_loaded = False
        return lowered.compile(options), _seen.was_loaded

    place: dict[str, Any] = {}
    if device is not None:
        sharding = jax.sharding.make_single_device_sharding(device)
        place = {"in_shardings": sharding, "out_shardings": sharding}
    with (
        waiting_for(name),
        barriers_holding("xla_disable_hlo_passes" in options),
        jax.disable_jit(False),
        _without_collections(),
    ):
        lowered = jax.jit(named, **place).lower(*likes)
        if device is not None:
            options = _hurried_if_long(lowered, options)
        return unless_it_hangs(from_lowered)


def _note_loading(event: str, **_: Any) -> None:
    if event == "/jax/compilation_cache/cache_hits":
        _seen.was_loaded = True


jax.monitoring.register_event_listener(_note_loading)


@cache
def _options() -> dict[str, Any]:
    """Options that make our kernels faster and leave their arithmetic exact."""
    if not on_cpu():
        return {}
    options = {name: value for name, value in _CPU_OPTIONS.items() if _is_accepted(name, value)}
    if {"xla_cpu_use_fusion_emitters", "xla_disable_hlo_passes"} <= options.keys():
        # The older code generator fails on a barrier in a loop that it has made one function of.
        options["xla_disable_hlo_passes"] = _WITHOUT_HOISTING
    return options


def _hurried_if_long(lowered: jax.stages.Lowered, options: dict[str, Any]) -> dict[str, Any]:
    """For a search over blocks. The older code generator has no such trade to offer."""
    if "xla_cpu_use_fusion_emitters" in options or "xla_disable_hlo_passes" not in options:
        return options
    if lowered.as_text().count("stablehlo.while") <= _MANY_LOOPS:
        return options
    hurried = {"xla_disable_hlo_passes": _WITHOUT_HOISTING, "xla_backend_optimization_level": 1}
    return options | hurried


def _is_accepted(name: str, value: Any) -> bool:
    try:
        jax.jit(jax.lax.optimization_barrier).lower(0.0).compile({name: value})
    except jax.errors.JaxRuntimeError:
        return False
    return True


@contextmanager
def _without_collections() -> Iterator[None]:
    """Tracing makes many objects and little garbage, so looking for some only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _packed(program: jax.stages.Compiled) -> tuple[Any, ...]:
    packed = serialize(program)
    if b"lapack_" in packed[0]:
        raise NotImplementedError("JAX sets LAPACK up while tracing, which loading would skip")
    return packed


def _loaded(packed: tuple[Any, ...], device: Any) -> jax.stages.Compiled:
    code, takes, gives = packed
    load = partial(deserialize_and_load, backend=device.client, execution_devices=[device])
    with _LOADING, _without_false_alarms():
        return unless_it_hangs(partial(load, code, takes, gives))


@contextmanager
def _without_false_alarms() -> Iterator[None]:
    """On some Intel processors, XLA takes its own tuning hints for missing instructions."""
    sys.stderr.flush()
    with tempfile.TemporaryFile() as held, os.fdopen(os.dup(2), "wb") as stderr:
        os.dup2(held.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(stderr.fileno(), 2)
            held.seek(0)
            stderr.writelines(line for line in held if b"machine feature +prefer-no-" not in line)
