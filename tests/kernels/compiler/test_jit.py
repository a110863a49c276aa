import os
import shutil
import subprocess
import sys

from tests.data import INSTANCES, ROOT


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_kernels_run_uncompiled_where_every_index_is_checked():
    names = ["hub_fixed_hub", "hub_asymmetric_regions", "hub_segment", "hub_collinear"]
    names += ["shape_islands", "shape_sites"]
    code = f"""
import fastfds
for name in {names}:
    print(fastfds.solve(fastfds.read({str(INSTANCES)!r} + f"/{{name}}.json"), threads=1).status)
"""
    assert python(code, NUMBA_DISABLE_JIT="1") == ["optimal"] * len(names)


def test_the_cache_follows_every_source_and_may_be_absent(tmp_path):
    copy = shutil.copytree(ROOT / "kernels", tmp_path / "copied", ignore=lambda *_: ["__pycache__"])
    code = "from copied.compiler.jit import cache_directory; print(cache_directory())"
    paths = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"}
    before = python(code, XDG_CACHE_HOME=str(tmp_path), **paths)
    with (copy / "geometry/polygons.py").open("a") as file:
        file.write("\n")
    assert python(code, XDG_CACHE_HOME=str(tmp_path), **paths) != before

    (copy / "__pycache__").touch()  # a file where a folder should be stops even root
    code = "import copied.flows.graph;" + code
    assert python(code, XDG_CACHE_HOME=str(copy / "__pycache__"), **paths) == ["None"]
