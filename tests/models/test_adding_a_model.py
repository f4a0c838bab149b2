"""The model of docs/contributing.md works once it has its own file and a line in one list."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

USE = """
import numpy as np
import jaxthermo as jt

pair = {"i": "hexane", "j": "ethanol", "ij": 300.0, "ji": 600.0, "power": 2.0}
system = jt.system(["hexane", "ethanol"], {"model": "regular", "unit": "K", "pairs": [pair]})
jt.save(system.with_parameters({"activity.power": 1.0}), "saved.toml")
x, (hexane, ethanol) = np.array([0.3, 0.7]), jt.describe(system).query("name == 'q'").value
A = (hexane * ethanol) ** 0.5 * (300 + 600) / 2 / 320
assert np.allclose(jt.ln_gamma(jt.load("saved.toml"), x, 320.0), A * x[::-1] ** 2, 1e-12)

larger = jt.add_components(system, "toluene")
sources = jt.describe(larger).set_index("name").source
assert sources["activity.energy.ethanol.toluene"].startswith("PREDICTED")
assert larger.parameters["activity.energy.ethanol.toluene"] != 0
"""


@pytest.mark.slow
def test_its_own_file_and_one_list(tmp_path, monkeypatch):
    for folder in ("jaxthermo", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    page = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
    models = tmp_path / "jaxthermo" / "models" / "activity"
    (models / "regular.py").write_text(re.findall(r"```python\n(.*?)```", page, re.S)[0])
    with (models / "built_in.py").open("a") as listed:
        listed.write("from .regular import Regular\nPAIR_MODELS['regular'] = Regular\n")
    monkeypatch.setenv("JAXTHERMO_CACHE", "off")
    ended = subprocess.run(
        [sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
