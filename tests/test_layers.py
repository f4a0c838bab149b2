import ast
import re
import subprocess
import sys
from pathlib import Path

import jaxthermo

LAYERS = [
    "constants", "errors", "resources", "cache", "numerics", "models", "systems", "catalog",
    "equilibria", "properties", "io", "tables", "learning", "building", "measurements", "fitting",
    "diagrams", "sweeps", "screening", "formulation", "training", "plots", "cli",
]  # fmt: skip
PACKAGE = Path(jaxthermo.__file__).parent


def imported_by(path):
    """Our own modules and their members, without the package's name."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (start + one.name for one in node.names):
                if name.startswith("jaxthermo.") and name != "jaxthermo.__version__":
                    yield name.removeprefix("jaxthermo.")


def test_a_layer_imports_only_from_those_before_it():
    paths = [path for path in PACKAGE.rglob("*.py") if not path.name.startswith("__")]
    layer_of = {path: path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in paths}
    assert set(layer_of.values()) == set(LAYERS)
    for path, layer in layer_of.items():
        for name in imported_by(path):
            assert LAYERS.index(name.split(".")[0]) <= LAYERS.index(layer), f"{path}: {name}"


def test_the_solvers_know_no_particular_model():
    paths = sorted((PACKAGE / "equilibria").glob("*.py"))
    assert paths
    for path in paths:
        for name in imported_by(path):
            if name.startswith(("models.eos.", "models.activity.")):
                assert name.split(".")[2] in ("base", "fluid"), f"{path}: {name}"
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"peng|robinson|cubic|waals|saft|covolume", text, re.I), path


def test_the_tests_mirror_the_package():
    folders = {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}
    assert "models" in folders
    assert folders - {"formats"} <= set(LAYERS)


def test_importing_brings_in_no_heavy_library():
    script = "import sys, jaxthermo.cli.app; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "jax" in imported
    assert not {"pandas", "pint", "thermo", "matplotlib", "optax", "rdkit"} & set(imported)
