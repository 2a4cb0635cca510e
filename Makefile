# MPI=mpich brings an MPI in a wheel. MPI=site uses the one on the PATH, as after `module load`.
# The choice is remembered until another is given.
VENV   ?= .venv
MPI    ?= $(or $(shell cat $(VENV)/mpi 2>/dev/null),mpich)
PYTHON ?= python3
RANKS  ?= 4

BIN   := $(VENV)/bin
DENO  := DENO_NO_UPDATE_CHECK=1 $(abspath $(BIN))/deno
SCRIPTS := engine/ncdtree/render/scripts
STAMP := $(VENV)/installed-$(MPI)
ifeq ($(MPI),mpich)
  EXTRAS  := demo,mpich
  MPIEXEC ?= $(BIN)/mpiexec
else ifeq ($(MPI),site)
  EXTRAS  := demo
  MPIEXEC ?= mpiexec
else
  $(error MPI is mpich or site)
endif

.PHONY: help install run test lint test-slow test-slurm test-cluster bench bench-collections bench-sparse bench-scale bench-questions bench-versions bench-keeping bench-verdicts bench-citing bench-sources bench-search bench-distances bench-quality bench-explaining bench-recordings bench-support paper clean

help:  ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 20

install: $(STAMP)  ## build .venv

$(STAMP): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ncdtree needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv $(VENV)
	$(if $(filter site,$(MPI)),$(BIN)/pip uninstall --quiet --yes mpich)
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS)]'
	@rm -f $(VENV)/installed-* && echo $(MPI) > $(VENV)/mpi && touch $@

$(VENV)/test-tools: pyproject.toml | $(STAMP)
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@

demo/job.yaml: | $(STAMP)
	$(BIN)/ncdtree example music demo

run: $(STAMP) demo/job.yaml  ## cluster 24 real pieces on 4 ranks
	$(MPIEXEC) -n $(RANKS) $(BIN)/ncdtree run demo/job.yaml --progress $$([ -t 2 ] && echo bar || echo lines)
	$(BIN)/ncdtree report demo/results/music.h5 -o demo/results/music.svg

lint: $(VENV)/test-tools  ## ruff on all code, mypy on the source, and Deno on the pages' scripts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	cd $(SCRIPTS) && $(DENO) fmt --check --quiet && $(DENO) lint --quiet && $(DENO) check --quiet *.js

test: lint  ## lint, then the tests, with real mpiexec runs
	$(BIN)/python -m compileall -q engine  # the tests start hundreds of processes, which may not write bytecode
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal

test-slow: $(VENV)/test-tools  ## the tests that take many seconds each, most of them on several ranks
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal -m slow

test-slurm: $(VENV)/test-tools  ## one job that a private SLURM stops and requeues; needs root on Debian
	VENV=$(VENV) tests/cluster/run.sh slurm

test-cluster: $(VENV)/test-tools  ## separate hosts, SLURM, other MPIs, the lowest versions and 100 kills; needs root on Debian
	VENV=$(VENV) tests/cluster/run.sh $(PARTS)

bench: $(VENV)/test-tools  ## each stage's time, and trees a second, on 1 and 2 ranks
	$(BIN)/python -m benchmarks.stages $(PARTS)

$(VENV)/bench-tools: $(VENV)/test-tools
	$(BIN)/pip install --quiet --editable '.[bench]'
	@touch $@

bench-collections: $(VENV)/bench-tools  ## thousands of songs; PARTS=beside_the_release compares with the last release
	$(BIN)/python -m benchmarks.collections $(PARTS)

bench-sparse: $(VENV)/bench-tools  ## sparse jobs beside dense ones, and on Lakh; PARTS names the longer runs
	$(BIN)/python -m benchmarks.sparse $(PARTS)

bench-scale: $(VENV)/bench-tools  ## recall on 42,000 pieces, and 200,000 songs; PARTS=a_million takes two hours
	$(BIN)/python -m benchmarks.scale $(PARTS)

bench-questions: $(VENV)/test-tools  ## `similar`, `place` and `run --update`, on Lakh and on the tunes
	$(BIN)/python -m benchmarks.questions $(PARTS)

bench-versions: $(VENV)/test-tools  ## how well `versions` finds the same piece, on Lakh and elsewhere
	$(BIN)/python -m benchmarks.versions $(PARTS)

bench-keeping: $(VENV)/test-tools  ## the list of files to keep, the flags and `split`, on Lakh and on planted copies
	$(BIN)/python -m benchmarks.keeping $(PARTS)

bench-verdicts: $(VENV)/test-tools  ## how often `place` names a stranger, and how often it is right
	$(BIN)/python -m benchmarks.verdicts $(PARTS)

bench-citing: $(VENV)/test-tools  ## whether cited bars exist, and cited traits are there
	$(BIN)/python -m benchmarks.citing $(PARTS)

bench-sources: $(VENV)/test-tools  ## `sources` and `passages: true`: planted bars, false alarms and speed
	$(BIN)/python -m benchmarks.sources $(PARTS)

bench-search: $(VENV)/test-tools  ## scores and times against the peers; MAKETREE=path adds that one
	$(BIN)/python -m benchmarks.search $(PARTS)

bench-distances: $(VENV)/test-tools  ## the matrix against a plain loop
	$(BIN)/python -m benchmarks.distances $(PARTS)

bench-quality: $(VENV)/test-tools  ## encodings against compressors; trees and clusters beside other methods'
	$(BIN)/python -m benchmarks.quality $(PARTS)

bench-explaining: $(VENV)/test-tools  ## `timeline`, `describe` and `evaluate`, on dated and on made-up pieces
	$(BIN)/python -m benchmarks.explaining $(PARTS)

bench-recordings: $(VENV)/test-tools  ## `chroma` and `timbre`, on covers80, Lakh and GTZAN
	$(BIN)/python -m benchmarks.recordings $(PARTS)

bench-support: $(VENV)/test-tools  ## support against known trees and noise, and its speed
	$(BIN)/python -m benchmarks.support $(PARTS)

paper: $(VENV)/test-tools  ## the paper's experiments, as far as the data at hand allows
	$(BIN)/python -m benchmarks.paper

clean:  ## remove environments and caches, but no result
	rm -rf $(VENV) $(VENV)-lowest $(VENV)-openmpi* $(VENV)-intel build engine/*.egg-info .mypy_cache .pytest_cache .ruff_cache
