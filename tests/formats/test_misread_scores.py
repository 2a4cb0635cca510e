"""The reference data's scores that a release misread, each beside a plain spelling of its music."""

from tests.scores import read, sounds


def test_each_gives_the_notes_of_its_twin(data):
    kinds = ("abc", "kern", "mei", "musicxml")
    twins = [path for kind in kinds for path in sorted((data / "misread").glob(f"{kind}-*.plain.*"))]
    assert len(twins) >= 60
    for twin in twins:
        (score,) = set(twin.parent.glob(twin.name.partition(".")[0] + ".*")) - {twin}
        assert sounds(read(score.read_bytes())) == sounds(read(twin.read_bytes())), score
