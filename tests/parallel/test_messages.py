"""Messages of any size. MPI counts in 32 bits."""

import sys

import pytest

from tests.running import command

pytestmark = [pytest.mark.mpi, pytest.mark.every_mpi]
_TEAM = """
import pickle
from ncdtree.parallel import mpi
from ncdtree.parallel.team import Team
team = Team(mpi.MpiLink())
"""


def on_ranks(code, ranks):
    return command(program=(sys.executable, "-c", f"{_TEAM}{code}\nteam.close()"), ranks=ranks).stdout


def test_pieces_of_several_senders_are_put_together():
    code = """
mpi._PIECE, dumps, pickled = 64, pickle.dumps, []
for size in [*range(130), 700]:  # some of which end with a piece
    own = bytes([team.rank]) * size
    assert team.gather(own) == [bytes([rank]) * size for rank in range(4 * team.is_root)]
    assert team.broadcast(own) == bytes(size)
pickle.dumps = lambda *given: pickled.append(given) or dumps(*given)
team.broadcast("for three ranks")
if team.is_root:
    print(len(pickled))
"""
    assert on_ranks(code, 4).split() == ["1"]


@pytest.mark.slow
def test_a_message_of_over_2_gib_arrives():
    code = """
size = (1 << 31) + 99
received = team.broadcast(b"x" * size if team.is_root else None)
if team.rank:
    print(received.count(b"x") == size == len(received))
"""
    assert on_ranks(code, 2).split() == ["True"]
