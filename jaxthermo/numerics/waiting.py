"""Say what a long wait is for, on a terminal or in a notebook, and take it back afterwards.

Pipes and log files get nothing.
"""

import contextvars
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

_PATIENCE = 1.5  # s
_BETWEEN_UPDATES = 0.5  # s
_LONGEST_PAUSE = 1.0  # s; waits that follow one another this closely feel like one


@dataclass
class _Wait:
    began: float = 0.0
    ended: float = -float("inf")
    turn: threading.Lock = field(default_factory=threading.Lock)


_latest = _Wait()


@contextmanager
def waiting_for(name: str) -> Iterator[None]:
    """Around the compilation of what is so named."""
    show = _on_a_terminal() or _in_a_notebook()
    if show is None or not _latest.turn.acquire(blocking=False):
        yield
        return
    if time.monotonic() - _latest.ended > _LONGEST_PAUSE:
        _latest.began = time.monotonic()
    is_over = threading.Event()
    # A notebook tells from the context which cell the output belongs to.
    arguments = _keep_showing, show, name, is_over
    teller = threading.Thread(target=contextvars.copy_context().run, args=arguments, daemon=True)
    teller.start()
    try:
        yield
    finally:
        is_over.set()
        teller.join()
        _latest.ended = time.monotonic()
        _latest.turn.release()


def _keep_showing(show: Callable[[str], None], name: str, is_over: threading.Event) -> None:
    if is_over.wait(max(0.0, _latest.began + _PATIENCE - time.monotonic())):
        return
    with suppress(OSError, ValueError):  # a closed stream must not cost the user a result
        while not is_over.is_set():
            show(f"jaxthermo is compiling {name} for its first use: {_seconds_so_far()} s")
            is_over.wait(_BETWEEN_UPDATES)
        show("")


def _seconds_so_far() -> int:
    return round(time.monotonic() - _latest.began)


def _on_a_terminal() -> Callable[[str], None] | None:
    stream, widest = sys.stderr, 0
    try:
        if not stream.isatty():
            return None
    except (AttributeError, ValueError):
        return None

    def show(text: str) -> None:
        nonlocal widest
        text = text[: shutil.get_terminal_size().columns - 1]  # a wrapped line cannot be erased
        widest = max(widest, len(text))
        stream.write(f"\r{text:{widest}}\r")
        stream.flush()

    return show


def _in_a_notebook() -> Callable[[str], None] | None:
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    handle = None

    def show(text: str) -> None:
        nonlocal handle
        content = {"text/plain": text} if text else {}
        if handle is None:
            handle = ipython.display.display(content, raw=True, display_id=True)
        else:
            handle.update(content, raw=True)

    return show
