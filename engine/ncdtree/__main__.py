"""`python -m ncdtree`."""

from ncdtree.cli import main

main()
