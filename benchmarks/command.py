"""A small `jaxthermo eval` as a whole process, once its caches are filled."""

import subprocess
import sys

from benchmarks.race import speed_line
from benchmarks.report import Line, duration
from benchmarks.timing import best_seconds, timed

EVAL = "eval hfa134a-ethanol --T 20degC --w ethanol=0:30:7% -p bubble_pressure -p surface_tension"


def python(*arguments: str) -> bytes:
    return subprocess.run([sys.executable, *arguments], capture_output=True, check=True).stdout


def run() -> list[Line]:
    def ours() -> bytes:
        return python("-m", "jaxthermo", *EVAL.split())

    printed, cold = timed(ours)
    assert ours() == printed
    own, bare = best_seconds(ours, lambda: python("-c", "import jax"), rounds=4, repeats=1)
    line = speed_line("A repeated `jaxthermo eval`", "`import jax`", own, bare, 1 / 4, 1 / 2)
    return [line._replace(cold=duration(cold), detail="whole processes")]
