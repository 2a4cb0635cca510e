"""The ways in which labels are spelt for other programs. A tree that comes back in any of them is understood."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from urllib.parse import quote

_LONGEST = 10  # letters, which PHYLIP's programs allow


def as_words(labels: Sequence[str]) -> list[str]:
    """Escape blanks, and the punctuation that would break the Newick text that a tree program makes of a name."""
    return [re.sub(r"\s|[^\w./\x80-\U0010ffff-]", lambda match: quote(match[0], safe=""), label) for label in labels]


def safe(labels: Sequence[str]) -> list[str]:
    """Return names of at most ten ASCII letters and digits. One that would repeat ends in x and its item's number."""
    bare = [re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", label)) for label in labels]
    names = [(name if name[:1].isalpha() else f"t{name}")[:_LONGEST] for name in bare]
    counts = Counter(name.lower() for name in names)
    for number, name in enumerate(names):
        if counts[name.lower()] > 1 or re.fullmatch(r"(?i).*x\d+|t|na|nan|inf|end|begin|tree|e\d*", name):
            names[number] = f"{name[: _LONGEST - 1 - len(str(number + 1))]}x{number + 1}"
    return names


def distinct_in_any_case(labels: Sequence[str]) -> list[str]:
    """Number the labels that NEXUS would take for an earlier one."""
    given = {label.lower() for label in labels}
    taken = set[str]()
    names = []
    for label in labels:
        name = label
        number = 1
        while name.lower() in taken or (number > 1 and name.lower() in given):
            number += 1
            name = f"{label}.{number}"
        taken.add(name.lower())
        names.append(name)
    return names


SPELLINGS = (as_words, safe, distinct_in_any_case)
