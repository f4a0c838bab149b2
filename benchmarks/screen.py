"""A drug in all pairs of the usual solvents, at 21 ratios and 5 temperatures.

The peer has only UNIFAC, so the learnt model is also timed against that.
"""

import subprocess
import sys
import tempfile

import numpy as np

import jaxthermo as jt
from benchmarks.race import speed_line
from benchmarks.report import Line
from benchmarks.timing import best_seconds, timed
from tests.support.solvents import IBUPROFEN, UNIFAC, peer_state

T = np.linspace(273.15, 313.15, 5)
SAMPLE = 1000
PEER = "thermo + SciPy, 1 thread"
COLD_LIMIT = 60.0  # s
COMMAND = "screen celecoxib --T 0:40:5degC"


def run() -> list[Line]:
    with tempfile.TemporaryDirectory() as empty:
        output = f"{empty}/all.parquet"
        command = [sys.executable, "-m", "jaxthermo", *COMMAND.split(), "-o", output]
        _, cold = timed(lambda: subprocess.run(command, capture_output=True, check=True))

    table = jt.screen(IBUPROFEN, T=T, activity=UNIFAC).to_frame()
    sample = table.sample(SAMPLE, random_state=0)
    rows = [row for _, row in sample.iterrows()]
    solubility, oils_out, immiscible = np.transpose([peer_state(row) for row in rows])
    error = np.abs(sample["solubility [g/kg]"] / solubility - 1).max()
    unlike = ((sample["oils_out"] != oils_out) | (sample["immiscible"] != immiscible)).sum()
    assert error < 1e-8 and not unlike, f"the answers differ: {error:.1e}, and {unlike} flags"

    learnt = jt.screen(IBUPROFEN, T=T).to_frame()
    ours, with_limits, theirs = best_seconds(
        lambda: jt.screen(IBUPROFEN, T=T, activity=UNIFAC),
        lambda: jt.screen(IBUPROFEN, T=T),
        lambda: list(map(peer_state, rows)),
        rounds=3,
        repeats=1,
    )
    failed = (table["status"] != "ok").sum()
    detail = (
        f"{SAMPLE} of {len(table):,} states agree within {error:.0e}, {int(oils_out.sum())} oiling "
        f"out and {int(immiscible.sum())} immiscible; {failed} failed"
    )
    return [
        Line(
            "Screen, whole process from cold",
            f"{cold:.0f} s",
            f"under {COLD_LIMIT:g} s",
            cold < COLD_LIMIT,
        ),
        speed_line("Screen by UNIFAC", PEER, ours / len(table), theirs / SAMPLE, 100)._replace(
            detail=detail
        ),
        speed_line(
            "Screen by the learnt model", PEER, with_limits / len(learnt), theirs / SAMPLE, 100
        )._replace(
            detail=f"with limits; the peer uses UNIFAC; {(learnt['status'] != 'ok').sum()} failed"
        ),
    ]
