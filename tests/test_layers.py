import ast
import subprocess
import sys
from pathlib import Path

import jaxthermo

LAYERS = [
    "constants", "errors", "resources", "cache", "numerics", "models", "systems", "catalog",
    "equilibria", "properties", "io", "tables", "building", "measurements", "fitting", "diagrams",
    "sweeps", "screening", "formulation", "plots", "cli",
]  # fmt: skip
PACKAGE = Path(jaxthermo.__file__).parent


def test_a_layer_imports_only_from_those_before_it():
    paths = [path for path in PACKAGE.rglob("*.py") if not path.name.startswith("__")]
    assert paths
    for path in paths:
        own = LAYERS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("jaxthermo."):
                assert LAYERS.index(node.module.split(".")[1]) <= own, f"{path}: {node.module}"


def test_importing_brings_in_no_heavy_library():
    script = "import sys, jaxthermo.cli.app; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "jax" in imported
    assert not {"pandas", "pint", "thermo", "matplotlib", "optax"} & set(imported)
