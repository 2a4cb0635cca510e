"""What interpretations say of each staff: its name, its instrument, its key and its clef."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ncdtree.formats.notation import Key, one_line
from ncdtree.formats.scores.bars import Staff
from ncdtree.formats.scores.kern.spines import KernLine
from ncdtree.formats.scores.pitches import mode_of

_SETTING = re.compile(r"\*(I\"|I(?!empty)(?=[a-z])|part(?=\d)|staff(?=\d))(.+)")
_KEYBOARDS = {"piano", "forte", "organ", "cemba", "clavi", "arpa"}
_TONIC = re.compile(r"\*([A-Ga-g])[#-]*:(\w*)")


class SpineStaves:
    """Each **kern spine is a staff, with all that splits from it. Unless *staff numbers all, the right is highest."""

    def __init__(self, rows: Sequence[KernLine]) -> None:
        self._said = defaultdict[int, dict[str, str]](dict)  # by a spine's origin, the first of each setting
        self._columns, kinds = list[int](), dict[int, str]()  # the origins, from left to right
        for row in (row for row in rows if row.tokens[0][:1] == "*"):
            for place, (spine, token) in enumerate(zip(row.layout.spines, row.tokens, strict=True)):
                if spine.origin not in kinds:
                    left = self._columns.index(row.layout.spines[place - 1].origin) if place else -1
                    self._columns.insert(left + 1, spine.origin)
                kinds[spine.origin] = spine.kind
                if token != "*" and (found := _SETTING.match(token)):
                    self._said[spine.origin].setdefault(found[1], found[2])
        voices = [origin for origin in self._columns if kinds[origin] == "**kern"]
        dynamics = [origin for origin in self._columns if kinds[origin] == "**dynam"]
        self.numbers = {origin: number for number, origin in enumerate(self._from_the_top(voices))}
        served = {other for origin in dynamics for other in self._left_of(origin)}
        self.heeding = {origin: self._heeding(origin, served) for origin in dynamics}  # staves, by a **dynam
        self.keys = dict[int, Key]()
        self.drums = set[int]()

    def named(self) -> dict[int, Staff]:
        """Return the staves. One with no name of its own has that of its part."""
        names = {said["part"]: said['I"'] for said in self._said.values() if "part" in said and 'I"' in said}
        return {
            number: Staff(one_line(said.get('I"') or names.get(said.get("part", "")) or said.get("I")))
            for origin, number in self.numbers.items()
            for said in [self._said[origin]]
        }

    def take(self, origin: int, token: str) -> None:
        """Take in an interpretation of a **kern spine."""
        staff = self.numbers[origin]
        if token.startswith("*clef"):
            self.drums = self.drums | {staff} if token.startswith("*clefX") else self.drums - {staff}
        elif token.startswith("*k["):
            key = self.keys.get(staff, Key(0))._replace(sharps=token.count("#") - token.count("-"))
            self.keys = self.keys | {staff: key}
        elif tonic := _TONIC.match(token):
            mode = mode_of(tonic[2]) or ("major" if tonic[1].isupper() else "minor")
            self.keys = self.keys | {staff: self.keys.get(staff, Key(0))._replace(mode=mode)}

    def _from_the_top(self, voices: list[int]) -> list[int]:
        said = {origin: re.match(r"\d{1,9}", self._said[origin].get("staff", "")) for origin in voices}
        numbers = {origin: int(found[0]) for origin, found in said.items() if found}
        from_the_right = voices[::-1]
        return sorted(from_the_right, key=numbers.__getitem__) if len(numbers) == len(voices) else from_the_right

    def _left_of(self, origin: int) -> list[int]:
        return [other for other in self._columns[: self._columns.index(origin)] if other in self.numbers][-1:]

    def _heeding(self, origin: int, served: set[int]) -> list[int]:
        """Dynamics are for the staff on their left, any that they name, and its instrument's staves that have none."""
        named = re.findall(r"\d+", self._said[origin].get("staff", ""))
        own = [*self._left_of(origin), *(other for other in self.numbers if self._said[other].get("staff") in named)]
        players = {self._player(other) for other in own} - {None}
        own += [other for other in self.numbers if self._player(other) in players and other not in served]
        codes, names = ({self._said[other].get(kind) for other in self.numbers} - {None} for kind in ("I", 'I"'))
        is_keyboard = len(self.numbers) == 2 and len(served) < 2 and len(codes) < 2
        is_keyboard &= len(names) < 2 or bool(codes & _KEYBOARDS)
        return sorted({self.numbers[other] for other in (self.numbers if is_keyboard else own)})

    def _player(self, origin: int) -> str | None:
        said = self._said[origin]
        return said.get("part") or (said["I"] if said.get("I") in _KEYBOARDS else None)
