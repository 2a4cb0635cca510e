"""In CI a missing part fails, and is never skipped."""

import shutil
import sys
from pathlib import Path

import pytest

from tests.running import command

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(("ci", "status", "told"), [("", 0, "1 skipped"), ("true", 1, "no-such-tool is not installed")])
def test_a_test_that_lacks_a_tool(tmp_path, ci, status, told):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text("import pytest\ndef test_it(): pytest.skip('no-such-tool is not installed')")
    options = {"cwd": tmp_path, "env": {"CI": ci, "PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}}
    assert told in command("-m", "pytest", program=[sys.executable], status=status, **options).stdout


def test_the_cluster_tests_fail_where_slurm_cannot_be_had(tmp_path):
    for name in ("bash", "dirname", "grep", "id", "mktemp", "rm"):
        (tmp_path / name).symlink_to(shutil.which(name))
    done = command("slurm", program=[str(ROOT / "tests/cluster/run.sh")], env={"PATH": str(tmp_path)}, status=1)
    assert "to install slurm-wlm" in done.stderr
