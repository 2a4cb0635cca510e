import pytest

from ncdtree.store.read import read_record
from tests import make
from tests.running import run_here


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """A result whose labels and groups would upset any format that took them for more than text."""
    folder = tmp_path_factory.mktemp("awkward")
    files, groups = sorted(make.collection(folder / "music", each=4).glob("*/*")), ("<i>", "$a$", "_c")
    cells = [
        (file, label.replace('"', '""'), groups[k // 4])
        for k, (file, label) in enumerate(zip(files, make.AWKWARD, strict=True))
    ]
    (folder / "m.csv").write_text("path,label,group\n" + "".join('{},"{}",{}\n'.format(*row) for row in cells))
    record = run_here(make.job(folder, {"manifest": "m.csv"}))
    assert record.labels == make.AWKWARD
    return folder / "out/result.h5", record


@pytest.fixture(scope="session")
def supported(awkward):
    """The same, with support."""
    job, output = awkward[0].parents[1] / "job.yaml", awkward[0].with_name("supported.h5")
    run_here(job, "support.replicates=10", f"output={output}")
    return output, read_record(output)
