"""The formats of export by name. A new format is a module and an entry here."""

from ncdtree.exports.files import M3U, M3U8, MANIFEST
from ncdtree.exports.lists import CLUSTERS, NEIGHBOURS, PAIRS, WORKS
from ncdtree.exports.matrices import COMPLEARN, CSV, PHYLIP
from ncdtree.exports.passages import PASSAGES
from ncdtree.exports.shareable import SHAREABLE
from ncdtree.exports.trees import DOT, NEWICK, NEXUS

FORMATS = {
    each.name: each
    for each in (
        *(NEWICK, NEXUS, DOT),
        *(PHYLIP, CSV, COMPLEARN),
        *(CLUSTERS, NEIGHBOURS, WORKS, PAIRS, PASSAGES),
        *(MANIFEST, M3U8, M3U),
        SHAREABLE,
    )
}
