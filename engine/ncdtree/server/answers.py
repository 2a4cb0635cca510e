"""The served page's answers. What a click or a search needs is prepared first, and the statistics on demand."""

import threading
from pathlib import Path

from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content
from ncdtree.questions.page.checks import about_the_job, checks
from ncdtree.questions.page.clusters import TOP
from ncdtree.questions.page.collection import Collection
from ncdtree.questions.similar import similar
from ncdtree.questions.similar.answer import Holders, Nearest
from ncdtree.questions.sources import traced
from ncdtree.questions.sources.page import SourcesPage
from ncdtree.questions.subject import Askable, NamedRecord
from ncdtree.render.template import PageData, filled
from ncdtree.server.curating import Curator
from ncdtree.server.music import Music
from ncdtree.server.search import Search
from ncdtree.words import as_label

MOST_UPLOADED = 200_000_000  # bytes, which hold twenty minutes of a CD
_MOST_TUNES = 20  # of an uploaded book


class Answers(Askable):
    """One result, as it was when it was opened."""

    def __init__(self, named: NamedRecord) -> None:
        self.record = named.record
        self._name = named.name
        self._collection = Collection(self.record)
        self._clusters = self._collection.clusters
        self._reading_music = threading.Lock()  # readers and the engraver are for one thread at a time
        self._summing_up = threading.Lock()
        self._sections = dict[str, PageData]()
        self.search = Search(self.record, self._collection.paths)
        self.curator = Curator(named, self._collection.works)
        self.music = Music(self.record, self._reading_music)
        self._top = self._inside(TOP) if self._clusters else {}
        name = Path(named.name).name
        served = {
            "decidesIn": self.curator.file_name,
            "cannotDecide": self.curator.hindrance,
            "mostBytes": MOST_UPLOADED,
        }
        self.page = filled("page", Path(name).stem, self._collection.opening(name) | served, is_served=True)

    def _named_record(self, needs_tree: bool) -> NamedRecord:
        return NamedRecord(self.record, self._name)

    def section(self, name: str) -> PageData:
        """Return the `tree`, the `checks`, or what is said `about` the job."""
        if name == "tree":
            return self._collection.whole_tree()
        with self._summing_up:
            if name not in self._sections:
                self._sections[name] = checks(self.record) if name == "checks" else about_the_job(self.record)
        return self._sections[name]

    def names_of(self, item: int) -> tuple[str, str, str]:
        """Return an item's label, its group, and the name of its mark."""
        return self.record.labels[item], self.record.groups[item], self._collection.marking.names[item]

    def about(self, item: int) -> PageData:
        """Return what an item's panel shows."""
        paths = self._collection.paths
        others, distances = self.record.distances.nearest_to(item, self._collection.neighbours_shown)
        return {
            "nearest": list(zip(others.tolist(), distances.tolist(), strict=True)),
            "clusters": self._clusters.rows_of(item) if self._clusters else [],
            "metadata": self.search.metadata_of(item),
            "path": paths and paths[item],
            "advice": self.curator.advice(item),
        }

    def row_named(self, name: str) -> str | None:
        """Return the name of a cluster's row, if there is such a cluster."""
        return self._clusters.row_named(name) if self._clusters else None

    def cluster(self, row: str) -> PageData:
        """Describe one."""
        assert self._clusters
        return self._clusters.about(row)

    def inside(self, row: str) -> PageData:
        """Return the rows within one, each cluster with its description."""
        return self._top if row == TOP else self._inside(row)

    def _inside(self, row: str) -> PageData:
        assert self._clusters
        inside = self._clusters.inside(row)
        return inside | {"about": list(map(self.cluster, inside.get("clusters", ())))}

    def counted_traits(self, row: str) -> PageData:
        """Count those of a cluster, unless they are known."""
        assert self._clusters
        about = self.cluster(row)
        return self._clusters.counted_traits(row) if about.get("isUncounted") else about

    def of_new_file(self, name: str, data: bytes) -> PageData:
        """Return the nearest items of each piece in a file, and their sources. The file is kept nowhere."""
        content = Content(as_label(name), data)
        with self._reading_music:
            tunes = self.music.pieces_in(content)
            if len(tunes) > _MOST_TUNES:
                raise InputError(
                    f"{content}: it has {len(tunes):,} pieces; `ncdtree similar` takes more than {_MOST_TUNES}"
                )
            found = similar(self, {content.name: data})
            return {
                "nearest": list(map(self._numbered, found["queries"])),
                "warnings": found["warnings"],
                **self._sources(content),
            }

    def _numbered(self, answer: Nearest | Holders) -> PageData:
        """A file that the result holds is no neighbour of itself, so it is named apart."""
        item = self.search.labelled
        member = answer.get("member")
        return {
            "name": answer["query"],
            "member": item(member) if isinstance(member, str) else None,
            "nearest": [(item(each["label"]), each["distance"]) for each in answer["neighbours"]],
        }

    def _sources(self, content: Content) -> PageData:
        page = SourcesPage()
        try:
            return {"sources": page.shown(traced(self, [content], page))}
        except InputError as error:
            return {"noSources": str(error)}
