"""DNA on either strand."""

import numpy as np
import pytest

from benchmarks.evolved import evolved, noise
from ncdtree.encodings.strands import on_other_strand, turned
from tests import make
from tests.running import run_here

KIN = evolved(0.01, 0)[0][:7]


def with_turned(sequences, places):
    return [turned(sequence) if k in places else sequence for k, sequence in enumerate(sequences)]


def test_the_reverse_complement():
    assert (turned(b"AACGNR"), turned(b"AACGU")) == (b"YNCGTT", b"ACGUU")


@pytest.mark.parametrize("places", [[], [0], [1, 4, 6], [2, 8], [3, 5, 7, 11]])
def test_the_few_of_each_family_are_found_and_no_stranger(places):
    sequences = [*KIN, *evolved(0.01, 1)[0][:5], *noise(2)[0][:4], b"MKVLE" * 99, b"AC"]
    assert on_other_strand(with_turned(sequences, places)) == places


def test_a_job_warns_or_turns_them(cli, tmp_path):
    def run(places, *settings):
        for k, sequence in enumerate(with_turned(KIN, places)):
            (tmp_path / f"{k}.fa").write_bytes(b">x\n" + sequence)
        return run_here(make.job(tmp_path, {"paths": "*.fa", "encoding": "fasta"}), *settings, restart=True)

    plain = run([])
    assert not plain.warnings and ": 1, 5; input.fasta.strand: same" in run([1, 5]).warnings[0]
    assert "strand: same" in cli("init", tmp_path / "*.fa", "-o", "-").out
    mended = run([1, 5], "input.fasta.strand=same")
    assert np.array_equal(mended.matrix, plain.matrix) and not mended.warnings
    cli("check", tmp_path / "job.yaml", "--set", "input.fasta.strand=same")
    printed = cli("place", tmp_path / "out/result.h5", tmp_path / "5.fa")
    assert "the same as 5" in printed.out and not printed.err
