"""Columns of text that stay in a result until they are asked for. A million labels take a second to read."""

import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import h5py
import numpy as np

from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import write_numbers

_ONE_BY_ONE = 1_000  # entries that are read together in the time of one single read


def write_checks(file: h5py.File, name: str, texts: Sequence[str]) -> None:
    """Write what lets a text be found in a long column without reading that."""
    if len(texts) < _ONE_BY_ONE:
        return
    checks = np.array([_check(text) for text in texts], np.uint32)
    write_numbers(file, _checks_of(name), checks, f"the CRC-32 of each entry of /{name}, by which one is found quickly")


class StoredTexts(Sequence[str]):
    """One column."""

    def __init__(self, source: CheckedFile, name: str, count: int) -> None:
        self._source = source
        self._name = name
        self._count = count
        self._some = dict[int, str]()
        self._all: list[str] | None = None

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, item: Any) -> Any:
        if self._all or isinstance(item, slice) or len(self._some) >= self._count // _ONE_BY_ONE:
            return self._whole()[item]
        if item not in self._some:
            with self._source.opened() as file:
                self._some[item] = file[self._name].asstr()[item]
        return self._some[item]

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole())

    def places_of(self, text: str) -> list[int]:
        """Return the entries that are this text."""
        with self._source.opened() as file:
            is_as_written = self._source.has_trailer and _checks_of(self._name) in file  # a user may edit the labels
            checks = file[_checks_of(self._name)][...] if is_as_written else None
        places = range(self._count) if checks is None else np.flatnonzero(checks == _check(text)).tolist()
        return [place for place in places if self[place] == text]

    def _whole(self) -> list[str]:
        if self._all is None:
            with self._source.opened() as file:
                self._all = file[self._name].asstr()[...].tolist()
        return self._all


def _checks_of(name: str) -> str:
    return f"resume/{name.rpartition('/')[2]}_checks"


def _check(text: str) -> int:
    return zlib.crc32(text.encode(errors="surrogatepass"))
