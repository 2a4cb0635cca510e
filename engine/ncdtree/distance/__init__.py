"""From the encoded bytes of items to their distances.

- `ncd.py` measures a tile of pairs with one of the compressors in `compressors.py`. `tiles.py` cuts a matrix into
  tiles, so that successive pairs share items and the work on them can be kept (`lru_cache.py`).
- The quick ways to a compressed length are `bzip2/`, and `phrase_index.py` for the dictionary of `phrases.py`.
  `phrase_trie.py` is quicker still for one item against many.
  `alignment.py` is the edit script of `melody`, and `rare_phrases.py` the code of `versions`.
  `chroma_alignment.py` is the edit script of `chroma`.
- `blend.py` makes one distance from the matrices of several views, and `quick_blend.py` the same for a question.
- `neighbours/` finds each item's nearest for a sparse job, with no matrix. `packed_items.py` holds many items' bytes.
- `resample.py` takes half of each item, for support. `input_warnings.py` finds items whose NCD means little.
"""
