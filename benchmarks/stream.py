"""Peak memory and time of `jt.sweep`, streaming 10 and 100 million states to Parquet."""

import tempfile

import pyarrow.parquet as pq

import jaxthermo as jt
from benchmarks.report import Line
from benchmarks.timing import in_a_fresh_process, peak_bytes, timed

SIZES = (10_000_000, 100_000_000)
GROWTH, LIMIT = 1.25, 1.5e9


def streamed(states: int) -> tuple[int, float]:
    system, x = jt.load("hfa134a-ethanol"), {"ethanol": "0:1:10000"}
    jt.sweep(system, "bubble_pressure", T=293.15, x=x)  # so that compiling is not timed
    with tempfile.TemporaryDirectory() as folder:
        path, T = f"{folder}/out.parquet", f"253:323:{states // 10_000}"
        _, seconds = timed(lambda: jt.sweep(system, "bubble_pressure", T=T, x=x, output=path))
        assert pq.read_metadata(path).num_rows == states
    return peak_bytes(), seconds


def run() -> list[Line]:
    (small, short), (large, long) = (in_a_fresh_process(__name__, "streamed", one) for one in SIZES)
    growth, slowing = large / small, long / short * SIZES[0] / SIZES[1]
    return [
        Line(
            "Streamed sweep, peak memory of 100 against 10 million states",
            f"{growth:.2f}×",
            f"within {GROWTH}×, and under {LIMIT / 1e9} GB",
            growth <= GROWTH and large < LIMIT,
            f"{large / 1e6:.0f} MB against {small / 1e6:.0f} MB",
        ),
        Line(
            "The same, time per state",
            f"{slowing:.2f}×",
            "linear",
            slowing < 1.5,
            f"{long:.0f} s against {short:.1f} s",
        ),
    ]
