import gc
import os
import sys
from pathlib import Path

import pytest

from ncdtree.cli import main
from tests import make

gc.set_threshold(100_000)  # as the command does, since compiling kernels makes millions of objects


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI, a test that is skipped for a missing part fails."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[2]}, and CI skips nothing"
    return report


pytest_make_collect_report = pytest_runtest_makereport


@pytest.fixture(scope="session")
def data():
    """The folder of other people's files, which the project does not ship."""
    if not os.environ.get("NCDTREE_DATA"):
        pytest.skip("NCDTREE_DATA is not set, so the reference data is out of reach")
    return Path(os.environ["NCDTREE_DATA"]).resolve()


@pytest.fixture(scope="module")
def browsers():
    from tests.browsers import launching

    with launching() as browser_named:
        yield browser_named


@pytest.fixture
def browser(browsers):
    return browsers("chromium")


@pytest.fixture
def music_job(tmp_path):
    make.collection(tmp_path / "music")
    return make.job(tmp_path, {"paths": ["music"]})


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run a command other than `run` in this process; return its standard output and error."""

    def invoke(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["ncdtree", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert stop.value.code == status, printed
        return printed

    return invoke
