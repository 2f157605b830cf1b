"""Kernels are cached even if numba's internals change."""

import importlib.util
import sys

import pytest

from rksymmfoam._jit import cache


def changed(*_):
    raise AttributeError


@pytest.mark.parametrize("broken", [None, "_without_bitcode", "pickle", "_INTERFACE"])
def test_a_kernel_is_compiled_only_once(tmp_path, monkeypatch, broken):
    monkeypatch.setattr(cache, "cache_folders", lambda: (tmp_path / "kernels",))
    if broken:
        monkeypatch.setattr(cache, broken, ("absent",) if broken == "_INTERFACE" else changed)
    source = tmp_path / "sample.py"
    source.write_text("from rksymmfoam._jit import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n")
    compiled = []
    for _ in range(3):
        specification = importlib.util.spec_from_file_location("sample", source)
        module = importlib.util.module_from_spec(specification)
        monkeypatch.setitem(sys.modules, "sample", module)
        specification.loader.exec_module(module)
        assert module.twice(21) == 42
        compiled.append(sum(module.twice.stats.cache_misses.values()))
    # That our files cannot be loaded shows only once there is one.
    assert compiled == [1, int(broken == "pickle"), 0]
    assert any(tmp_path.rglob("*.nbc")) == bool(broken)
