import operator
import os
import subprocess
import sys
from collections import Counter
from functools import partial

import jax
import numpy as np
import pytest

from jaxthermo import cache
from jaxthermo.cache import remembered
from jaxthermo.numerics import compiler


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXTHERMO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def square(folder):
    def square(number, key=None):
        def make():
            square.made[number] += 1
            return number**2

        return remembered(key or ("square", number), make)

    square.made = Counter()
    return square


def test_a_value_is_made_once_for_its_inputs(square):
    assert [square(3), square(4), square(3)] == [9, 16, 9]
    assert square.made == {3: 1, 4: 1}


def test_changed_code_does_not_see_old_entries(square, monkeypatch):
    square(3)
    monkeypatch.setattr(cache, "_STATE_OF_THE_CODE", b"after an upgrade")
    assert (square(3), square.made[3]) == (9, 2)


def test_looking_at_a_partial_does_not_change_its_key(square):
    key = partial(max, 1, key=abs)
    square(3, key)
    assert vars(key) == {}
    square(3, key)
    assert square.made[3] == 1
    for other in (partial(min, 1, key=abs), partial(max, 2, key=abs), partial(max, 1, key=len)):
        square(3, other)
    assert square.made[3] == 4


def test_foreign_code_is_never_a_key(square):
    for _ in range(2):
        square(3, key=test_foreign_code_is_never_a_key)
    assert square.made[3] == 2


@pytest.mark.parametrize(
    "damage", [lambda raw: b"", lambda raw: raw[:-1], lambda raw: raw.replace(b"K\t.", b"K\n.")]
)
def test_a_damaged_entry_is_replaced(square, folder, damage):
    square(3)
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert (square(3), square(3), square.made[3]) == (9, 9, 2)


def test_an_entry_under_another_name_is_not_believed(square, folder):
    square(3), square(4)
    first, second = folder.iterdir()
    first.write_bytes(second.read_bytes())
    assert (square(3), square(4)) == (9, 16)


@pytest.mark.skipif(os.name != "posix", reason="needs Unix permissions")
def test_an_entry_that_others_can_write_is_not_loaded(square, folder):
    square(3)
    next(folder.iterdir()).chmod(0o666)
    assert (square(3), square.made[3]) == (9, 2)


@pytest.mark.parametrize("place", ["off", "{file}", "{file}/below"])
def test_without_a_usable_folder(square, place, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    monkeypatch.setenv("JAXTHERMO_CACHE", place.format(file=tmp_path / "file"))
    assert (square(3), square(3), square.made[3]) == (9, 9, 2)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_read_only_folder_is_still_read(square, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    square(3)
    monkeypatch.setattr(cache.Path, "touch", refuse)
    assert (square(3), square(4), square(4)) == (9, 16, 16)
    assert square.made == {3: 1, 4: 2}


def test_the_entries_used_longest_ago_make_room(square, folder, monkeypatch):
    square(2), square(3)
    (folder / "notes.txt").write_text("not ours")
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    monkeypatch.setattr(cache, "_LARGEST", 2 * next(folder.glob("*.entry")).stat().st_size)
    square(2), square(4), square(2), square(3)
    assert square.made == {2: 1, 3: 2, 4: 1}
    assert (folder / "notes.txt").exists()


def quartering():
    return compiler.Compiled(
        "a quarter", partial(operator.mul, 0.25), jax.ShapeDtypeStruct((2,), np.float64)
    )


@pytest.mark.parametrize("is_read_only", [False, True])
def test_a_stored_program_that_fails_is_made_afresh(
    folder, monkeypatch, compilations, is_read_only
):
    def refuse(*_, **__):
        raise PermissionError

    def broken(*_):
        raise jax.errors.JaxRuntimeError("NOT_FOUND: Function not found")

    quartering()
    (entry,) = folder.iterdir()
    stored, broken.out_info = entry.read_bytes(), None
    with monkeypatch.context() as patch:
        patch.setattr(compiler, "_loaded", lambda _: broken)
        if is_read_only:
            patch.setattr(cache.Path, "touch", refuse)
        assert quartering()(np.array([1.0, 3.0])).tolist() == [0.25, 0.75]
    assert (entry.read_bytes() == stored) == is_read_only
    before = compilations()
    assert quartering()(np.array([3.0, 1.0])).tolist() == [0.75, 0.25]
    assert compilations() == before


def test_settings_that_can_change_a_program_get_their_own_entry(folder, monkeypatch):
    def entries():
        quartering()
        return len(list(folder.iterdir()))

    assert entries() == 1
    with jax.log_compiles(), jax.numpy_rank_promotion("allow"):
        assert entries() == 1
    with jax.default_matmul_precision("bfloat16"):
        assert entries() == 2
    monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true")
    assert entries() == 3


BESIDE_THE_CACHE_OF_JAX = """
import functools, operator, os, jax, numpy as np
from jaxthermo.numerics import compiler
quarter = functools.partial(operator.mul, 0.25)
for folder in "first", "second", "second":
    os.environ["JAXTHERMO_CACHE"] = folder
    jax.clear_caches()
    program = compiler.Compiled("a quarter", quarter, jax.ShapeDtypeStruct((2,), np.float64))
    print(program(np.array([1.0, 3.0])).tolist(), program._is_mended)
"""


@pytest.mark.slow
def test_a_program_from_the_cache_of_jax_is_stored_whole(tmp_path):
    settings = {
        "JAX_COMPILATION_CACHE_DIR": "jax",
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    command = [sys.executable, "-c", BESIDE_THE_CACHE_OF_JAX]
    printed = subprocess.check_output(command, env=os.environ | settings, cwd=tmp_path, text=True)
    assert printed.splitlines() == ["[0.25, 0.75] False"] * 3
    assert len(list((tmp_path / "second").iterdir())) == 1


def test_only_false_alarms_are_held_back(capfd):
    with compiler._without_false_alarms():
        os.write(2, b"Target machine feature +prefer-no-gather is not supported\nreal\n")
    assert capfd.readouterr().err == "real\n"


SCRIPT = """
import atexit, sys, jax
jax.config.update("jax_log_compiles", True)
atexit.register(lambda: print("slow:", *sorted({"pint", "thermo", "chemicals"} & set(sys.modules))))
from jaxthermo.cli.app import main
main("eval hfa134a-ethanol --T 20degC --w ethanol=10% -p bubble_pressure -u bar".split())
"""


@pytest.mark.slow
def test_a_second_process_neither_compiles_nor_opens_the_catalog(folder):
    first, second = (
        subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    (table, imported), (same, none) = first.stdout.split("slow:"), second.stdout.split("slow:")
    assert table == same
    assert (imported.split(), none.split()) == (["chemicals", "pint", "thermo"], [])
    assert "XLA compilation" in first.stderr
    assert "XLA compilation" not in second.stderr
