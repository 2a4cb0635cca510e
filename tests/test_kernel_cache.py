import shutil
import sys
from pathlib import Path

import pytest

import ncdtree
from tests.running import command

CALL = """
import numpy as np
from ncdtree.tree.score import sizes
weights = [np.ones(4, kind) for kind in (float, np.float32)]
print([sizes(weight, np.array([[2, 3], [1, 4]]))[-1].item() for weight in weights], len(sizes.stats.cache_hits))
"""
DESCEND = """
import numpy as np
from ncdtree.search.descent import to_mutable, sweep
from ncdtree.tree.score import problem_of
rng = np.random.default_rng(0)
comb = np.array([(leaf, 57 + leaf if leaf > 2 else 1) for leaf in range(2, 60)], np.int32)
for upper in np.triu(rng.random((20, 60, 60)), 1):
    tree = to_mutable(problem := problem_of(upper + upper.T), comb)
    print(sweep(problem, tree, np.arange(1, 60), np.zeros(118, bool)), tree.cut.tolist())
print(len(sweep.stats.cache_hits))
"""


def call(cache, before=""):
    """Return what two forms of a kernel give in a new process, and how many came from the cache."""
    return command(program=(sys.executable, "-c", before + CALL), env={"NCDTREE_CACHE": str(cache)}).stdout.strip()


def test_each_form_is_loaded_and_a_damaged_one_is_compiled_again(tmp_path):
    assert call(tmp_path) == "[3.0, 3.0] 0"
    damaged, _ = tmp_path.glob("*/*.nbc")
    damaged.write_bytes(damaged.read_bytes()[:-100])
    assert [call(tmp_path), call(tmp_path)] == ["[3.0, 3.0] 1", "[3.0, 3.0] 2"]


def test_a_full_disk_only_leaves_the_cache_empty(tmp_path):
    assert call(tmp_path, "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2_000, 2_000))") == "[3.0, 3.0] 0"
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.slow
def test_a_descent_that_was_just_compiled_rounds_as_one_that_was_loaded(tmp_path):
    first, second = (
        command(program=(sys.executable, "-c", DESCEND), env={"NCDTREE_CACHE": str(tmp_path)}).stdout for _ in range(2)
    )
    assert first.endswith("]\n0\n") and second == first[:-2] + "1\n"


def test_a_constant_from_a_module_without_kernels_renews_the_cache(tmp_path):
    package = shutil.copytree(Path(ncdtree.__file__).parent, tmp_path / "ncdtree")
    imports = "from ncdtree.a_constant import VALUE\nfrom ncdtree.jit import kernel\n"
    (package / "a_kernel.py").write_text(f"{imports}@kernel\ndef value():\n    return VALUE\n")
    code = """
from ncdtree.a_kernel import value
print(value(), len(value.stats.cache_hits))
"""
    env = {"NCDTREE_CACHE": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    said = []
    for value in (1, 1, 2):
        (package / "a_constant.py").write_text(f"VALUE = {value}\n")
        said.append(command(program=(sys.executable, "-c", code), env=env).stdout.split())
    assert said == [["1", "0"], ["1", "1"], ["2", "0"]]
