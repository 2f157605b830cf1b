import subprocess
import sys

from tests.support.runs import ENVIRONMENT

NEED_RANKS = {"_add_rows", "_copy_corners", "_mark_ancestors"}
# In a process of its own, since other tests load kernels too.
SCRIPT = """
import gc, importlib, pkgutil, rksymmfoam
from rksymmfoam._cli import program
from rksymmfoam._jit.cache import KernelCache

program(["warmup"], standalone_mode=False)
for module in pkgutil.walk_packages(rksymmfoam.__path__, "rksymmfoam."):
    if not any(word in module.name for word in ("__main__", "mpi", "petsc", "parallel.", "_tools")):
        importlib.import_module(module.name)
for found in gc.get_objects():
    if type(found).__name__ == "CPUDispatcher" and isinstance(found._cache, KernelCache):
        print("loaded" if found.signatures else "missed", found.__module__, found.__name__)
"""


def test_warmup_reaches_every_kernel():
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("loaded") > 50
    missed = {line.split()[2] for line in done.stdout.splitlines() if line.startswith("missed")}
    assert missed <= NEED_RANKS
