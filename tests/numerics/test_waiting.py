import io
import sys
import threading
from types import SimpleNamespace

import jax
import numpy as np
import pytest

from jaxthermo.numerics import waiting
from jaxthermo.numerics.compiler import Compiled


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.was_written = threading.Event()

    def isatty(self):
        return True

    def flush(self):
        self.was_written.set()

    @property
    def line(self):
        """As it would look now."""
        shown = ""
        for part in self.getvalue().split("\r"):
            shown = part + shown[len(part) :]
        return shown.rstrip()


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(waiting, "_PATIENCE", 0.0)


def test_a_terminal_shows_what_is_being_compiled_and_is_then_cleared(impatient, monkeypatch):
    terminal, seen = Terminal(), []
    monkeypatch.setattr(sys, "stderr", terminal)

    def slow_to_trace(x):
        assert terminal.was_written.wait(60)
        seen.append(terminal.line)
        return x

    Compiled("flash", slow_to_trace, jax.ShapeDtypeStruct((), np.float64))
    assert seen[0].startswith("jaxthermo is compiling flash for its first use: ")
    assert terminal.line == ""


def test_a_short_wait_shows_nothing(monkeypatch):
    monkeypatch.setattr(waiting, "_PATIENCE", 1e6)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with waiting.waiting_for("flash"):
        assert not terminal.was_written.wait(0.05)


def test_a_pipe_gets_nothing(impatient, monkeypatch):
    monkeypatch.setattr(sys, "stderr", pipe := Terminal())
    pipe.isatty = lambda: False
    with waiting.waiting_for("flash"):
        assert not pipe.was_written.wait(0.05)


def test_a_notebook_gets_one_output_that_ends_empty(impatient, monkeypatch):
    shown, was_shown = [], threading.Event()

    def display(content, **_):
        shown.append(content)
        was_shown.set()
        return SimpleNamespace(update=lambda content, **_: shown.__setitem__(-1, content))

    shell = SimpleNamespace(kernel=None)
    ipython = SimpleNamespace(get_ipython=lambda: shell, display=SimpleNamespace(display=display))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    with waiting.waiting_for("flash"):
        assert was_shown.wait(60)
        assert "compiling flash" in shown[0]["text/plain"]
    assert shown == [{}]
