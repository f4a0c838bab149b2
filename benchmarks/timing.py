"""Time and memory on a noisy machine."""

import importlib
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import jax


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    result = jax.block_until_ready(work())
    return result, time.perf_counter() - started


def best_seconds(*works: Callable[[], Any], rounds: int = 7, repeats: int = 3) -> list[float]:
    """The best time of each. They take turns, so that a slow spell hits all alike.

    Each repeats within its turn, since the first call still pays for the memory that the other
    side has just given back.
    """
    times = [[min(timed(work)[1] for _ in range(repeats)) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def in_a_fresh_process(module: str, function: str, *arguments: Any) -> Any:
    """With an empty cache. A peak cannot be reset, and a spawned child inherits its parent's."""
    context = multiprocessing.get_context("forkserver")
    with tempfile.TemporaryDirectory() as cache, ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_call, cache, module, function, *arguments).result()


def _call(cache: str, module: str, function: str, *arguments: Any) -> Any:
    os.environ["JAXTHERMO_CACHE"] = cache
    return getattr(importlib.import_module(module), function)(*arguments)
