"""One table for all results, and the record of the latest run."""

import json
import platform
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

from jaxthermo.numerics.executor import thread_count

RECORD = Path(__file__).with_name("results.json")
PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
_PACKAGES = "jaxthermo jax yaeos thermopack feos fugacio-thermo thermo phasepy scipy"
_COLUMNS = {
    "work": "Work",
    "against": "Against",
    "result": "Result",
    "beside": "With the newest JAX",
    "floor": "Floor",
    "goal": "Goal",
    "warm": "Warm, ours / theirs",
    "cold": "Cold",
    "peak": "Peak",
    "failed": "Failed, ours / theirs",
    "detail": "Detail",
}


class Line(NamedTuple):
    work: str
    result: str
    floor: str = ""
    is_met: bool = True
    detail: str = ""
    against: str = ""
    goal: str = ""
    warm: str = ""
    cold: str = ""
    peak: str = ""
    failed: str = ""
    numbers: dict[str, Any] | None = None  # for the notebook
    beside: str = ""  # the result of the same work in another environment

    @property
    def verdict(self) -> str:
        return self.result if self.is_met else f"**{self.result}, missed**"


def duration(seconds: float) -> str:
    units = (1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")
    size, unit = next((one for one in units if seconds >= one[0]), units[-1])
    return f"{figures(seconds / size)} {unit}"


def figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}" if value >= 1 else f"{value:.2f}"


def machine() -> str:
    processor, versions = platform.machine(), []
    with suppress(OSError, TypeError):
        facts = Path("/proc/cpuinfo").read_text(encoding="utf-8")
        width = "AVX-512" if "avx512f" in facts else "AVX2" if "avx2" in facts else "no AVX2"
        processor = f"{re.search('model name.*: (.*)', facts)[1].strip()}, {width}"
    for name in _PACKAGES.split():
        with suppress(PackageNotFoundError):
            versions.append(f"{name} {version(name)}")
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{thread_count()} cores of {processor}; {system}, {', '.join(versions)}."


def table(lines: Iterable[Line]) -> str:
    """In Markdown. Columns that no line fills are left out."""
    marked = [line._replace(result=line.verdict) for line in lines]
    keys = [key for key in _COLUMNS if any(getattr(line, key) for line in marked)]
    rows = [[_COLUMNS[key] for key in keys], ["---"] * len(keys)]
    rows += [[getattr(line, key) for key in keys] for line in marked]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def record(name: str, lines: list[Line], order: Sequence[str], *, is_beside: bool) -> None:
    """Benchmarks that were not run keep their figures, if those are from the same environment."""
    whole = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}
    part = whole.setdefault("beside", {}) if is_beside else whole
    by_name = part["results"] if part.get("machine") == machine() else {}
    by_name[name] = [line._asdict() for line in lines]
    part.update(machine=machine(), results={one: by_name[one] for one in order if one in by_name})
    RECORD.write_text(f"{json.dumps(whole, indent=1, ensure_ascii=False)}\n", encoding="utf-8")

    before, _, after = PAGE.read_text(encoding="utf-8").split("<!-- recorded -->")
    PAGE.write_text("<!-- recorded -->".join((before, _shown(whole), after)), encoding="utf-8")


def _shown(whole: dict[str, Any]) -> str:
    def lines_of(part: dict[str, Any]) -> dict[tuple[str, str], Line]:
        lines = (Line(**one) for some in part.get("results", {}).values() for one in some)
        return {(line.work, line.against): line for line in lines}

    other, machines = whole.get("beside", {}), whole.get("machine", "")
    verdicts = {key: line.verdict for key, line in lines_of(other).items()}
    lines = [line._replace(beside=verdicts.get(key, "")) for key, line in lines_of(whole).items()]
    if other:
        machines += f"\n\n{_COLUMNS['beside']}: {other['machine']}"
    return f"\n{machines}\n\n{table(lines)}\n"
