"""A whole job: its sections, the rules that hold between them, and what follows from them."""

import dataclasses
import functools
import os
from pathlib import Path
from typing import Annotated, Any, Self

import yaml
from pydantic import (
    Field,
    PrivateAttr,
    model_validator,
)

from ncdtree.config.sections import (
    CHOSEN_LATER,
    Distance,
    Duration,
    Input,
    Limit,
    Location,
    Search,
    Section,
    Support,
    Works,
)
from ncdtree.distance.compressors import COMPRESSORS, Compressor, Phrases
from ncdtree.distance.measure import PairMeasure
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.table import ENCODINGS
from ncdtree.formats.table import KNOWN, MUSIC
from ncdtree.inputs.finder import Finder
from ncdtree.inputs.kinds import Kinds
from ncdtree.limits import check_count
from ncdtree.result.dense import DenseDistances
from ncdtree.result.distances import KnownDistances
from ncdtree.result.matrices import unknown
from ncdtree.result.sparse import SparseDistances


class Settings(Section):
    """What decides a result, wherever its items come from and wherever it goes.

    As a user gives them, some keys are `auto`. `ncdtree.auto.settle` gives those their values before any work is done.
    """

    input: Input = Input()
    distance: Distance = Field(default_factory=Distance)
    search: Search = Search()
    support: Support = Support()
    works: Works = Works()
    passages: bool = False

    @model_validator(mode="after")
    def _choose_compressor(self) -> Self:
        if not self.has_encoding:
            return self
        distance = self.distance
        encoding = ENCODINGS[self.input.encoding]
        unset = set(CHOSEN_LATER) - distance.model_fields_set
        distance.compressor = distance.compressor or encoding.compressor
        kind = COMPRESSORS[distance.compressor]
        if distance.level is None:
            distance.level = (distance.compressor == encoding.compressor and encoding.level) or kind.default_level
        distance.model_fields_set.difference_update(unset)  # since the files may yet call for another
        if distance.level not in kind.levels:
            raise ValueError(f"distance.level: {kind.name} has levels {kind.levels[0]} to {kind.levels[-1]}")
        return self

    @model_validator(mode="after")
    def _suits_a_sparse_job(self) -> Self:
        distance = self.distance
        is_sparse = distance.neighbours or distance.leaves_neighbours_open
        if distance.candidates and not (is_sparse and (distance.neighbours or 0) <= distance.candidates):
            raise ValueError("distance.candidates goes with distance.neighbours, and must be at least as many")
        if distance.candidates and self.input.matrix:
            raise ValueError("distance.candidates chooses the pairs to measure, and a ready matrix has none")
        if distance.keep_items and self.input.matrix:
            raise ValueError("distance.keep_items keeps the encoded files, and a ready matrix has none")
        if distance.neighbours and (keys := self.needs_of_a_matrix()):
            raise ValueError(
                f"{keys[0]} needs the whole matrix, and distance.neighbours keeps only each item's nearest. "
                "Drop one of the two. `ncdtree export --format manifest --only N` hands one cluster of a sparse result "
                "to a dense job"
            )
        return self

    @model_validator(mode="after")
    def _suits_the_encoding(self) -> Self:
        source = self.input
        formats = ENCODINGS[source.encoding].formats if self.has_encoding else KNOWN
        names = [kind.name for kind in formats]
        if source.formats not in (["auto"], ["all"]) and not set(source.formats) <= set(names):
            raise ValueError(f"input.formats: for {source.encoding} it is auto, all, or some of {', '.join(names)}")
        if source.unit == "record" and not any(kind.records for kind in formats):
            raise ValueError(f"input.unit: record is for FASTA and ABC files, and {source.encoding} has no records")
        return self

    @model_validator(mode="after")
    def _suits_works(self) -> Self:
        if not self.has_encoding and not self.input.matrix:
            return self
        distance = self.distance
        encoding = None if self.input.matrix else ENCODINGS[self.input.encoding]
        if not (encoding and encoding.has_works):
            if keys := [key for key, value in self.works if value != getattr(Works(), key)]:
                made = self.input.encoding if encoding else "ready distances"
                raise ValueError(
                    f"works.{keys[0]} goes with MIDI files, scores and chroma, and a job of {made} finds no works; "
                    "leave it out"
                )
            return self
        is_plain = (distance.compressor, distance.level) == (Phrases.name, Phrases.default_level)
        if encoding.tells_versions and (distance.candidates or not is_plain):
            raise ValueError(
                f"{encoding.name} measures all pairs by a code of its own: "
                "leave out distance.compressor, level and candidates"
            )
        if encoding.works and "threshold" not in self.works.model_fields_set:
            self.works = self.works.model_copy(update={"threshold": encoding.works.threshold})
        return self

    @model_validator(mode="after")
    def _suits_passages(self) -> Self:
        is_music = not self.input.matrix and (not self.has_encoding or ENCODINGS[self.input.encoding].formats is MUSIC)
        if self.passages and not is_music:
            made = "ready distances" if self.input.matrix else self.input.encoding
            raise ValueError(f"passages are found in the notes of MIDI files and scores, and a job of {made} has none")
        if self.passages and "keep_items" in self.distance.model_fields_set and not self.distance.keep_items:
            raise ValueError("passages are found in the notes that a result keeps: set distance.keep_items to true")
        return self

    def needs_of_a_matrix(self) -> list[str]:
        """Return the keys that ask for what only a dense job can do."""
        search = self.search
        of_a_matrix = {
            "support.replicates": self.support.replicates,
            "distance.reuse": self.distance.reuse,
            "search.focus: overall": search.focus == "overall",
            "search.strategy: paper": search.strategy == "paper",
            "search.orphan_penalty": search.orphan_penalty,
            "search.prove: always": search.prove == "always",
            "search.bounds: exact": search.bounds == "exact",
        }
        return [key for key, is_set in of_a_matrix.items() if is_set]

    @property
    def has_encoding(self) -> bool:
        """Whether the encoding is named, or has been chosen."""
        return self.input.encoding != "auto"

    @property
    def keeps_items(self) -> bool:
        """Whether the result keeps its items: the notes of music, and the encoded bytes of anything else."""
        return not self.input.matrix and self.distance.keep_items

    @property
    def keeps_views(self) -> bool:
        """Whether the result has a matrix for each of several views, as that of a sparse job never has."""
        is_asked = self.distance.keep_views and not self.input.matrix and not self.distance.neighbours
        return is_asked and len(self.encoding().views) > 1

    def check_count(self, count: int) -> None:
        """Refuse a number of items that this job cannot take."""
        check_count(count, bool(self.distance.neighbours))

    def blank_distances(self, count: int) -> KnownDistances:
        """Return those of so many items, before any is measured."""
        return SparseDistances(count) if self.distance.neighbours else DenseDistances(unknown(count))

    def kinds(self) -> Kinds:
        """Return the kinds of file that a folder yields."""
        return Kinds(self.encoding().formats, self.input.formats, self.input.hidden)

    def finder(self) -> Finder:
        """Return where the items are."""
        source = self.input
        return Finder(source.paths, source.manifest, source.code_page, Kinds([], source.formats, source.hidden))

    def encoding(self) -> Encoding:
        """Return the encoding, with its options."""
        encoding = ENCODINGS[self.input.encoding]
        options = dict(getattr(self.input, encoding.section)) if encoding.section else {}
        return dataclasses.replace(encoding, options=options, keeps_notes=encoding.formats is MUSIC)

    def compressor(self) -> Compressor:
        """Return a new compressor."""
        return COMPRESSORS[str(self.distance.compressor)](self.distance.level)

    def compressors(self) -> list[Compressor]:
        """Return each view's: the job's one, unless the view has a measure of its own."""
        encoding, usual = self.encoding(), self.compressor()
        return [encoding.measures[view]() if view in encoding.measures else usual for view in encoding.views]

    def pair_measure(self, shortcuts: bool = True) -> PairMeasure:
        """Return how the job measures its pairs."""
        compressors = dict(enumerate(self.compressors()))
        return PairMeasure(compressors, list(map(self.encoding().weight, compressors)), shortcuts)

    def later_measure(self, library_only: bool) -> PairMeasure:
        """Return the same for a question to the job's result. It takes no shortcut that the job did not trust."""
        is_ours = not self.pair_measure().is_costly  # so there is no library that could differ
        return self.pair_measure((is_ours or self.distance.engine == "auto") and not library_only)

    def as_yaml(self) -> str:
        """Return the job with every default filled in and every path absolute. It runs as it is."""
        values: dict[str, Any] = self.model_dump()
        for key in ("chains", "patience"):
            values["search"][key] = values["search"][key] or "auto"
        dense = "auto" if self.distance.leaves_neighbours_open else "all"
        values["distance"]["neighbours"] = self.distance.neighbours or dense
        all_pairs = "auto" if self.distance.leaves_candidates_open and not self.input.matrix else "all"
        values["distance"]["candidates"] = self.distance.candidates or all_pairs
        values["distance"]["compressor"] = self.distance.compressor or "auto"
        if "keep_items" not in self.distance.model_fields_set and not self.input.matrix:
            values["distance"]["keep_items"] = "auto"
        return yaml.safe_dump(values, sort_keys=False, allow_unicode=True, width=1_000)


class Job(Settings):
    """A whole job file."""

    walltime: Limit = None
    silence_limit: Limit = 300.0
    checkpoint_every: Annotated[Duration, Field(ge=0)] = 60.0
    output: Location
    _warnings: list[str] = PrivateAttr(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """What is doubtful about the file that the job came from."""
        return self._warnings

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        given = [key for key in ("paths", "manifest", "matrix") if getattr(self.input, key)]
        if len(given) != 1:
            found = f"it has {' and '.join(given)}" if given else "it has none"
            raise ValueError(f"input needs one of paths, manifest and matrix, and {found}")
        if self.input.unit not in ("auto", "file") and not self.input.paths:
            raise ValueError(f"input.unit: {self.input.unit} goes with input.paths")
        if not self.input.matrix and (self.input.values == "similarities" or self.input.half != "both"):
            raise ValueError("input.values and input.half go with input.matrix")
        if self.input.matrix and self.support.replicates:
            raise ValueError("support.replicates resamples the items, and a ready matrix has none: give their files")
        if self.output.suffix.lower() in (".nwk", ".html"):
            raise ValueError("output names the HDF5 file; the .nwk and .html files appear beside it")
        for path in filter(None, (self.input.matrix, self.input.manifest, self.search.start, self.works.decisions)):
            if os.path.realpath(path) in map(os.path.realpath, self.outputs):
                raise ValueError(f"{path} is an input, and this job's output would overwrite it")
        return self

    @property
    def outputs(self) -> tuple[Path, Path, Path]:
        """The result file, and the Newick file and the page beside it."""
        return self.output, beside(self.output, ".nwk"), beside(self.output, ".html")


@functools.lru_cache(4)
def stored_values(config: str) -> dict[str, Any]:
    """A question asks for its result's settings many times, and parsing them takes milliseconds."""
    try:
        return dict(yaml.safe_load(config))
    except yaml.YAMLError as error:
        raise ValueError("its job is not YAML") from error


def stored_settings(config: str) -> Settings:
    """Return the settings of the job that a result file records."""
    values = stored_values(config)
    return Settings.model_validate({key: values[key] for key in Settings.model_fields if key in values})


def beside(result: Path, suffix: str) -> Path:
    """Return the file of this kind that goes with a result."""
    stem = result.stem if result.suffix.lower() in (".h5", ".hdf5", ".hdf") else result.name
    return result.parent / f"{stem}{suffix}"
