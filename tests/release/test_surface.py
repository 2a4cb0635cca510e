"""A program written against a release keeps working: additions pass, and a removal or a changed default fails."""

import copy
from pathlib import Path

from ncdtree.cli.commands import ncdtree as command_line
from tests.release import surface
from tests.running import run_here

RELEASED = set((Path(__file__).parents[1] / "fixtures/release-0.1.0/surface.txt").read_text().splitlines())


def test_all_of_the_released_surface_is_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert sorted(RELEASED - surface.facts(run_here)) == []


def test_a_removed_flag_and_a_changed_default_are_noticed_and_a_new_flag_is_not():
    changed = copy.deepcopy(command_line)
    params = {param.name: param for param in changed.commands["run"].params}
    changed.commands["run"].params.remove(params["restart"])
    changed.commands["show"].params.append(params["restart"])
    params["progress"].default = "bar"
    lost = {fact for fact in RELEASED if fact.startswith("command")} - set(surface.command_facts(changed))
    assert sorted(fact.split()[2] for fact in lost) == ["--progress", "--restart"]
