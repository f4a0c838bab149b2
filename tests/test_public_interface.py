"""Programs are written against `public_interface.txt`. Add to it, but take nothing away."""

import inspect
from pathlib import Path

import pytest

import jaxthermo as jt
from jaxthermo.cli.app import app
from tests.support import interface

ROOT = Path(__file__).parents[1]


def test_names_signatures_and_flags_are_those_promised():
    promised = (ROOT / "tests" / "public_interface.txt").read_text(encoding="utf-8").splitlines()
    assert interface.lines() == promised


def test_nothing_else_is_offered():
    assert dir(jt) == sorted(jt.__all__)


@pytest.mark.parametrize("name", jt.__all__)
def test_each_name_is_documented(name):
    thing, page = getattr(jt, name), (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert inspect.getdoc(thing)
    assert f"`{name if inspect.isclass(thing) else interface.signature(name, thing)}`" in page


@pytest.mark.parametrize("name", [one.name for one in app.registered_commands])
def test_each_command_has_help(name, command):
    outcome = command(f"{name} --help")
    assert outcome.code == 0
    assert f"jaxthermo {name}" in outcome.out
