"""Results for people and for other tools. Everything here takes a record or plain data, and returns text or a figure.

- Text: `text.py` for `show` and the summary of a run, `advice.py` for `check` and `place`, `similar.py`,
  `description.py`, `evaluation.py`, `timeline.py`, `methods.py` and `comparison.py`. `terminal.py` is the log of a
  running job, and `warning_kinds.py` sums up its warnings.
- Pages: `page.py` gathers a result's data, with `matrix_digest.py` for its matrix. `template.py` puts data into the
  HTML, CSS and scripts in assets/.
- `works.py` gives the works and their pairs as text, as CSV and for the page. `update.py` says what an update changed.
- `engraving/` sets the passages of `compare` in staff notation, and `recordings.py` shows its stretches of sound.
- `figure/` draws for print. It shares `layout.py`, `outline.py` and `marks.py` with the page.
- `exports.py` writes other programs' formats, with `lists.py` for lists of items, and `spreadsheets.py` for CSV.
  `options.py` has the flags that it shares with the drawings.
- `private.py` takes the machine's folders out of what is passed on: the pages, and the copy of `shareable.py`.
  `addresses.py` lets a page find recordings all the same.
"""
