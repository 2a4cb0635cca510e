import itertools
import os
from pathlib import Path

from ncdtree.disk.paths import real_paths


def test_they_are_those_of_the_standard_library(tmp_path, monkeypatch):
    (tmp_path / "folder/inner").mkdir(parents=True)
    (tmp_path / "folder/file").touch()
    for link, target in {"to_inner": "folder/inner", "to_file": "folder/file", "lost": "no/where", "top": "/"}.items():
        (tmp_path / link).symlink_to(target)
    monkeypatch.chdir(tmp_path)
    names, real = ["folder", "inner", "file", "to_inner", "to_file", "lost", "top", "missing", ".."], real_paths()
    for start, depth in itertools.product([Path(), tmp_path, Path("/")], range(4)):
        for parts in itertools.product(names, repeat=depth):
            assert real(path := start.joinpath(*parts)) == os.path.realpath(path), path


def test_each_folder_is_resolved_once(tmp_path, monkeypatch):
    asked, real = [], real_paths()
    monkeypatch.setattr(os.path, "realpath", lambda path: (asked.append(path), path)[1])
    found = [real(tmp_path / folder / f"{k}.mid") for k in range(50) for folder in "ab"]
    assert len(set(found)) == 100 and len(asked) == 2
