"""DNA on either strand."""

import numpy as np
import pytest

from ncdtree.encodings.strands import on_other_strand, reverse_complement, sketch_of
from ncdtree.store.read import read_record
from tests import make
from tests.running import command, run_here
from trials.evolved import evolved, noise

KIN = evolved(0.01, 0)[0][:7]


def with_turned(sequences, places):
    return [reverse_complement(sequence) if k in places else sequence for k, sequence in enumerate(sequences)]


def test_the_reverse_complement():
    assert (reverse_complement(b"AACGNR"), reverse_complement(b"AACGU")) == (b"YNCGTT", b"ACGUU")


@pytest.mark.parametrize("places", [[], [0], [1, 4, 6], [2, 8], [3, 5, 7, 11]])
def test_the_few_of_each_family_are_found_and_no_stranger(places):
    sequences = [*KIN, *evolved(0.01, 1)[0][:5], *noise(2)[0][:4], b"MKVLE" * 99, b"AC"]
    assert on_other_strand([*map(sketch_of, with_turned(sequences, places))]) == places


def test_a_job_turns_them_or_else_warns(cli, tmp_path):
    def run(places, *settings):
        for k, sequence in enumerate(with_turned(KIN, places)):
            (tmp_path / f"{k}.fa").write_bytes(b">x\n" + sequence)
        return run_here(make.job(tmp_path, {"paths": "*.fa", "encoding": "fasta"}), *settings, restart=True)

    plain = run([])
    assert (
        not plain.warnings and ": 1, 5; input.fasta.strand: same" in run([1, 5], "input.fasta.strand=given").warnings[0]
    )
    assert "strand: same" in cli("init", tmp_path / "*.fa", "-o", "-").out
    mended = run([1, 5])
    assert np.array_equal(mended.matrix, plain.matrix) and not mended.warnings
    cli("check", tmp_path / "job.yaml", "--set", "input.fasta.strand=same")
    printed = cli("place", tmp_path / "out/result.h5", tmp_path / "5.fa")
    assert "a member of the result, as 5" in printed.out and not printed.err


@pytest.mark.mpi
@pytest.mark.parametrize("strand", ["given", "same"])
@pytest.mark.slow
def test_several_ranks_do_as_one(tmp_path, strand):
    for k, sequence in enumerate([b"", *with_turned(KIN, [1, 4, 5])]):
        (tmp_path / f"{k}.fa").write_bytes(b">x\n" + sequence)
    job = make.job(tmp_path, {"paths": "*.fa", "encoding": "fasta", "on_error": "skip", "fasta": {"strand": strand}})
    command("run", job, "--set", f"output={tmp_path}/on3.h5", ranks=3)
    record, alone = read_record(tmp_path / "on3.h5"), run_here(job)
    assert np.array_equal(record.matrix, alone.matrix) and record.files == alone.files
    assert [": 2, 5, 6; input" in warning for warning in record.warnings[1:]] == [True] * (strand == "given")
