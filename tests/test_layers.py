"""Imports point one way, and each library has one home."""

import ast
from pathlib import Path

import pytest

import ncdtree

PACKAGE = Path(ncdtree.__file__).parent
# A module imports from its own package, and from the layers below. Those in one layer know nothing of each other.
LAYERS = [
    "version errors arrays log words cache threads",
    "kernel_cache planes",
    "jit limits",
    "tree parallel disk",
    "formats distance search",
    "inputs encodings result",
    "config",
    "analysis",
    "store render auto",
    "questions",
    "job exports examples server",
    "api",
    "cli",
    "__init__ __main__",
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer.split()}
HOMES = {
    "mpi4py": {"parallel"},
    "h5py": {"store"},
    "rich": {"cli", "render"},
    "av": {"formats", "examples"},
    "tinytag": {"formats"},
    "chardet": {"formats"},
    "flask": {"server"},
    "werkzeug": {"server"},
    "click": {"cli"},
    "pydantic": {"config"},
    "verovio": {"render"},
    "mido": {"formats", "examples"},
    "ncdtree.parallel": {"parallel", "job", "api", "cli"},
}


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def against_the_layers(own, source):
    for name in imports(source):
        top, inner, *_ = [*name.split("."), ""]
        is_the_api = name == "ncdtree" and own == "cli"
        upward = top == "ncdtree" and inner != own and not is_the_api and HEIGHT.get(inner, len(LAYERS)) >= HEIGHT[own]
        if upward or own not in HOMES.get(top, HOMES.get(f"{top}.{inner}", {own})):
            yield name


def test_no_import_runs_against_the_layers():
    found = {
        str(path.relative_to(PACKAGE)): names
        for path in PACKAGE.rglob("*.py")
        if (names := list(against_the_layers(path.relative_to(PACKAGE).parts[0].removesuffix(".py"), path.read_text())))
    }
    assert found == {}


@pytest.mark.parametrize(
    ("own", "source"),
    [
        ("log", "from ncdtree.store.record import Record"),
        ("questions", "def later():\n    from ncdtree import job"),
        ("distance", "import ncdtree.search.fast"),
        ("search", "from ncdtree.parallel.team import Team"),
        ("render", "import h5py"),
    ],
)
def test_such_an_import_would_be_found(own, source):
    assert len(list(against_the_layers(own, source))) == 1


def test_stages_know_only_the_context_of_the_run():
    used = {name for path in (PACKAGE / "job/stages").rglob("*.py") for name in imports(path.read_text())}
    assert {name.split(".")[2] for name in used if name.startswith("ncdtree.job.")} == {"context", "stages"}


def test_tests_and_benchmarks_do_not_import_each_other():
    root = Path(__file__).parents[1]
    for folder, others in {"tests": {"benchmarks"}, "benchmarks": {"tests"}, "engine": {"tests", "benchmarks"}}.items():
        used = {name.partition(".")[0] for path in (root / folder).rglob("*.py") for name in imports(path.read_text())}
        assert not used & others, folder
