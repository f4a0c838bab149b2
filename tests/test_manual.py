"""The examples in the README, the manual and the notebooks run, and print what is shown."""

import json
import re
import shutil
from pathlib import Path

import pytest

import jaxthermo as jt
from tests.support.manual import FIGURES, PAGES, ROOT, agrees, blocks, drawn_by, run
from tests.support.said import said

ASSUMED = "These results rest on assumptions:"
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def pages_with(language):
    pages = [
        pytest.param(page, id=page.name, marks=[] if page == PAGES[0] else pytest.mark.slow)
        for page in PAGES
        if blocks(page, language)
    ]
    return pytest.mark.parametrize("page", pages)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check_outputs(page, language):
    for block, printed in run(page, language):
        is_true = block.shown is None or agrees(block.shown, printed)
        assert is_true, f"{page.name} shows\n{block.shown}\nbut the example prints\n{printed}"


@pages_with("python")
def test_python(page):
    """Only the README's inhaler may warn, and it does so once."""
    with said() as texts:
        check_outputs(page, "python")
    assert [text.splitlines()[0] for text in texts] == [ASSUMED] * (page == PAGES[0])
    assert [name for name in drawn_by(page) if not Path(name).exists()] == []


@pages_with("sh")
@pytest.mark.slow
def test_commands(page):
    check_outputs(page, "sh")


@pages_with("toml")
def test_system_files(page):
    for block in blocks(page, "toml"):
        Path("example.toml").write_text(block.code, encoding="utf-8")
        assert jt.load("example.toml").components


@pytest.mark.parametrize(
    ("language", "code", "true", "false"),
    [
        ("python", "print(round(2 / 3, 3))", "0.667", "0.669"),
        ("sh", "jaxthermo screen --list", "solvent ICH Q3C class\n...", "solvent price\n..."),
    ],
)
def test_a_false_output_fails(language, code, true, false):
    page = Path("page.md")
    page.write_text(f"```{language}\n{code}\n```\n\n```text\n{true}\n```\n", encoding="utf-8")
    check_outputs(page, language)
    page.write_text(f"```{language}\n{code}\n```\n\n```text\n{false}\n```\n", encoding="utf-8")
    with pytest.raises(AssertionError, match="but the example prints"):
        check_outputs(page, language)


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("P  5.31 bar", " P 5.32  bar\n────\n", True),
        ("P 5.31 bar", "P 5.33 bar", False),
        ("P 5.31 bar", "P -5.31 bar", False),
        ("P 5.31 bar", "P 5.31 MPa", False),
        ("P 5.31 bar", "P 5.31", False),
        ("P 5.31 bar", "P nan bar", False),
        ("[1.13e-05]", "[1.14e-05]", True),
        ("[1.13e-05]", "[1.13e-06]", False),
        ("531234", "531239", True),
        ("-6.36575 ± 380", "-6.36686 ± 380", True),
        ("-6.36575 ± 380", "-7.36575 ± 380", False),
        ("0.1", "0.2", False),
        ("11 points", "12 points", False),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("a\n...\nd", "a\nb\nc", False),
        ("a", "a\nb", False),
        ("a", "", False),
    ],
)
def test_what_counts_as_the_same_output(shown, printed, expected):
    assert agrees(shown, printed) == expected


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_output_follows_its_example(page):
    checked = [block for block in blocks(page, "python", "sh") if block.shown]
    assert len(checked) == page.read_text(encoding="utf-8").count("```text\n")


def test_every_figure_is_small_and_drawn_by_an_example():
    files = {path.name: path.stat().st_size for path in FIGURES.glob("*.png")}
    assert files.keys() == {name for page in PAGES for name in drawn_by(page)}
    assert max(files.values()) < 80_000


def anchors(page):
    """As GitHub makes them of headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^):]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert broken_links(page) == []


def test_a_broken_link_is_found():
    page = Path("page.md")
    links = "[a](#the-eos-table) [b](page.md#the-eos-table) [c](#eos) [d](page.md#x) [e](gone.md)"
    page.write_text(f"## The [eos] table\n\n{links}\n", encoding="utf-8")
    assert broken_links(page) == ["#eos", "page.md#x", "gone.md"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
@pytest.mark.slow
def test_notebook(path, monkeypatch, tmp_path):
    """In this process, where most of the programs that it needs are compiled already."""
    monkeypatch.setenv("MPLBACKEND", "agg")
    shutil.copytree(ROOT / "benchmarks", tmp_path / "benchmarks")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert all(cell["execution_count"] for cell in code)
    assert not [one for cell in code for one in cell["outputs"] if one.get("name") == "stderr"]
    exec("\n".join("".join(cell["source"]) for cell in code), {})
