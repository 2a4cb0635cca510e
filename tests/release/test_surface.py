"""A program written against a release keeps working: additions pass, and a removal or a changed default fails."""

import copy
from pathlib import Path

from ncdtree.cli.commands import ncdtree as command_line
from tests.release import surface
from tests.running import run_here

RELEASES = {
    path.parent.name: set(path.read_text().splitlines())
    for path in Path(__file__).parents[1].glob("fixtures/release-*/surface.txt")
}


def test_all_of_the_released_surface_is_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    facts = surface.facts(run_here)
    lost = {release: sorted(released - facts) for release, released in RELEASES.items()}
    assert lost == {"release-0.1.0": [], "release-0.2.0": []}


def test_a_removed_flag_and_a_changed_default_are_noticed_and_a_new_flag_is_not():
    changed = copy.deepcopy(command_line)
    params = {param.name: param for param in changed.commands["run"].params}
    changed.commands["run"].params.remove(params["restart"])
    changed.commands["show"].params.append(params["restart"])
    params["progress"].default = "bar"
    released = {fact for fact in RELEASES["release-0.2.0"] if fact.startswith("command")}
    lost = released - set(surface.command_facts(changed))
    assert sorted(fact.split()[2] for fact in lost) == ["--progress", "--restart"]
