"""The families of instruments that a piece is for, as its MIDI programs or the names of its parts say."""

import re
from bisect import bisect_right
from collections.abc import Iterable

_FROM_PROGRAM = {  # General MIDI's, from 0
    0: "keyboard",
    8: "percussion",
    16: "organ",
    24: "plucked",
    40: "strings",
    46: "plucked",
    47: "percussion",
    48: "strings",
    52: "voices",
    55: "winds",
    80: "synthesiser",
    104: "plucked",
    109: "winds",
    112: "percussion",
}
_PROGRAMS = list(_FROM_PROGRAM)
_NAMED = {  # the first that fits
    "keyboard": re.compile(r"pian|flügel|klavier|clavi|clavec|cembal|harpsi|keyb"),
    "organ": re.compile(r"\borg(an[o]?|el|ue)\b"),
    "winds": re.compile(
        r"fl[uaöû]|piccolo|cor angl|oboe|hautb|[ck]larin|bassoon|fagot|horn|corn|tr[uo]mp|tromb|tuba|sax|recorder"
    ),
    "plucked": re.compile(r"guit|gitar|electric bass|chitar|\blute|harp|harfe|mandol|banjo"),
    "strings": re.compile(r"viol|cello|geige|bratsche|contrab|double bass|string"),
    "voices": re.compile(
        r"voi[cx]|voce|vocal|stimme|gesang|cant[ou]|ch[oa]nt|choir|sopran|\balt|tenor|^bass(us|o|e)?\W*[\div]*$|vox|superius"
    ),
}


def instruments_of_programs(programs: Iterable[int]) -> str:
    """Return words such as `keyboard; strings`."""
    return _in_words(_FROM_PROGRAM[_PROGRAMS[bisect_right(_PROGRAMS, program) - 1]] for program in programs)


def instruments_of_names(names: Iterable[str]) -> str:
    """Do likewise. A part whose name says nothing is passed over."""
    families = (next((family for family, words in _NAMED.items() if words.search(name.lower())), "") for name in names)
    return _in_words(filter(None, families))


def families_in(words: str) -> frozenset[str]:
    """Read such words, or a manifest's own."""
    return frozenset(filter(None, (word.strip().lower() for word in re.split("[;,]", words))))


def _in_words(families: Iterable[str]) -> str:
    return "; ".join(sorted(set(families)))
