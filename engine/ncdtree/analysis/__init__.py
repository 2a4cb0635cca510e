"""What follows from the distances and their tree. It is all arithmetic: no file is read, and no word is printed.

Most of it rests on *affinity*: how much nearer two items are than a typical pair. Affinities give the clusters that
every result has, and the objective of a search that focuses on neighbours. Where groups or dates are known, one ridge
regression on distances and traits attributes a piece or dates it, and shuffled labels tell how sure that is.

Works and shared passages go beyond the distances, and look at the items themselves again.
"""
