"""Peak memory for ten million states, beyond their inputs and outputs."""

import jax
import numpy as np

import jaxthermo as jt
from benchmarks.report import Line
from benchmarks.timing import in_a_fresh_process, peak_bytes

STATES = 10_000_000
LIMIT = 1e9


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
        extra = in_a_fresh_process(__name__, "extra_bytes", name)
        work = f"Memory beyond inputs and outputs, {name}"
        detail = f"{STATES:,} states, whole process"
        lines.append(Line(work, f"{extra / 1e6:.0f} MB", "under 1000 MB", extra < LIMIT, detail))
    return lines
