"""Changed scores are read, or refused in words of our own."""

import numpy as np

from tests.formats.test_drawn_and_sounding import MEI, MUSICXML
from tests.formats.test_kern import SCORES, table
from tests.formats.test_left_out import CUES, ONE_OF_TWO
from tests.formats.test_playing_order import ORDERS, in_musicxml
from tests.scores import FEATURES
from trials.mangling import fuzz_scores

SEEDS = [
    *(score for _, *scores in FEATURES.values() for score in scores),
    *(case[0] for case in (*MEI.values(), *MUSICXML.values())),
    *(table(case[0]) for case in SCORES.values()),
    *map(in_musicxml, ORDERS),
    *(case[0] for case in CUES.values()),
    *(score for scores in ONE_OF_TWO.values() for score in scores),
]


def test_no_changed_score_fails_in_another_way():
    outcomes = fuzz_scores(SEEDS, 2_000, np.random.default_rng(0))
    assert min(outcomes[kind] for kind in ("read", "warned of", "refused")) > 100
