"""The means to show a result: figures, staff notation, and the templates and scripts of the pages.

A page is one file that needs no network: `template.py` puts its data, style and scripts into it. Pages and figures
share their layouts and their marks, so a tree looks the same in both. Whatever is passed on to others first loses the
machine's folders, in `private.py`.
"""
