"""Peak memory for ten million states, beyond their inputs and outputs."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import jax
import numpy as np

import jaxthermo as jt
from benchmarks.report import Line

STATES = 10_000_000
LIMIT = 1e9


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def extra_bytes(name: str) -> int:
    """The whole process's peak, so Python, JAX, the catalog and the compiler all count."""
    system = jt.system(["ethanol", "acetone", "water"], "unifac")
    rng = np.random.default_rng(0)
    x, T = rng.dirichlet(np.ones(3), STATES), rng.uniform(280, 330, STATES)
    result = jax.block_until_ready(getattr(jt, name)(system, x, T))
    return peak_bytes() - sum(array.nbytes for array in jax.tree.leaves((x, T, result)))


def run() -> list[Line]:
    lines = []
    for name in ("ln_gamma", "bubble_pressure"):
        # A peak cannot be reset, and a forked or spawned child inherits its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            extra = pool.submit(extra_bytes, name).result()
        work = f"Memory beyond inputs and outputs, {name}"
        detail = f"{STATES:,} states, whole process"
        lines.append(Line(work, f"{extra / 1e6:.0f} MB", "under 1000 MB", extra < LIMIT, detail))
    return lines
