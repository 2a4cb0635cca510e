"""Names and counts as they appear in labels and messages."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest

UNDECODED = re.compile("[\udc80-\udcff]")  # bytes that were not UTF-8
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(name: object) -> str:
    r"""Return a name with control characters, and bytes that are not UTF-8, spelt as \xNN."""
    text = str(name)
    return text if text.isprintable() else _UNPRINTABLE.sub(_spelt, text)


def _spelt(match: re.Match[str]) -> str:
    code = ord(match[0]) - (0xDC00 if UNDECODED.match(match[0]) else 0)
    return f"\\x{code:02x}" if code < 0x100 else f"\\u{code:04x}"


def as_label(name: str) -> str:
    """Return a name as a label: printable, and with accents in one form whichever the system used."""
    return unicodedata.normalize("NFC", printable(name))


def listing(names: list[str], most: int = 8) -> str:
    """Join names for a message, counting those beyond `most`."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def sets_listing(sets: list[list[str]], sign: str) -> str:
    """Join the first few sets of duplicates for a message, and say where the rest are."""
    most = 5
    text = listing([f" {sign} ".join(names[:most] + ["…"] * (len(names) > most)) for names in sets], most)
    is_cut = max(len(sets), *map(len, sets)) > most
    return f"{text} (`ncdtree show --json` has them all, as near_duplicates)" if is_cut else text


def shortened(text: str, most: int) -> str:
    """Return a text of at most so many letters, with its middle left out if need be."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def shortened_apart(texts: Sequence[str], most: int) -> list[str]:
    """Shorten texts so that no two become alike. Those that would, show the place at which they first differ."""
    alike = defaultdict[str, list[str]](list)
    for text in dict.fromkeys(texts):
        alike[shortened(text, most)].append(text)
    short = dict[str, str]()
    end = most // 4
    for plain, own in alike.items():
        shared = next((place for place, letters in enumerate(zip_longest(*own)) if len(set(letters)) > 1), 0)
        start = max(shared - end, end)
        telling = [f"{text[:end]}…{text[start : start + 2 * end]}…{text[-end:]}" for text in own]
        if len(own) == 1:
            telling = [plain]
        short |= dict(zip(own, telling if len(set(telling)) == len(own) else own, strict=True))
    return [short[text] for text in texts]


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 rank" or "2,048 ranks"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def in_bytes(count: float) -> str:
    """Return a size to three digits, such as "1.25 GB"."""
    units = ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB"))
    unit, name = next(((unit, name) for unit, name in units if count >= 0.9995 * unit), (1, "bytes"))
    return f"{count / unit:.3g} {name}"


def clock(seconds: float) -> str:
    """Return a time such as 3:07, or 1:03:07."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
