"""Which workers of a Dask cluster can take work, and what to say when they cannot."""

import time
from typing import Any, NamedTuple

from jaxthermo.errors import InputError, warn

MORE_MEMORY = (
    "Start each worker with a higher limit, such as --memory-limit 0.9 for that share of its "
    "machine: by default, --nthreads 1 gives it only the memory of one core."
)
_BETWEEN_LOOKS = 1.0  # s; the scheduler's answer is long


class Crew(NamedTuple):
    threads: int  # of the workers that take work
    paused: list[str]  # the addresses of those that Dask has stopped for their use of memory


class Watch:
    """Warns of the first pause, and gives up when nobody has worked for `patience` seconds."""

    def __init__(self, client: Any, patience: float) -> None:
        self.client, self.patience = client, patience
        self.last_at_work, self.has_warned = time.monotonic(), False
        self.looked_at, self.last_seen = time.monotonic(), self._look()

    def crew(self) -> Crew:
        if time.monotonic() - self.looked_at > _BETWEEN_LOOKS:
            self.looked_at, self.last_seen = time.monotonic(), self._look()
        return self.last_seen

    def _look(self) -> Crew:
        workers = self.client.scheduler_info(n_workers=-1).get("workers", {})
        paused = {name: one for name, one in workers.items() if one["status"] == "paused"}
        threads = sum(one["nthreads"] for one in workers.values() if one["status"] == "running")
        # A paused worker finishes the chunk that it has begun.
        if threads or any(map(_is_busy, paused.values())):
            self.last_at_work = time.monotonic()
        elif time.monotonic() - self.last_at_work > self.patience:
            raise InputError(
                f"Every Dask worker has been paused for {self.patience:g} s: {_memory(paused)}"
                if paused
                else f"The Dask scheduler has had no worker for {self.patience:g} s."
            )
        if paused and not self.has_warned:
            self.has_warned = True
            warn(f"Dask has paused {len(paused)} of {len(workers)} workers: {_memory(paused)}")
        return Crew(threads, list(paused))


def _is_busy(worker: dict[str, Any]) -> bool:
    return bool(worker["metrics"].get("task_counts", {}).get("executing"))


def _memory(paused: dict[str, Any]) -> str:
    address, worker = next(iter(paused.items()))
    used, limit = worker["metrics"].get("memory", 0), worker["memory_limit"] or 0
    return f"{address} uses {used / 1e9:.2f} GB of its limit of {limit / 1e9:.2f} GB. {MORE_MEMORY}"
