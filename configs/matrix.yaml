# A tree from a ready distance matrix. For your own: --set input.matrix=distances.csv
input:
  matrix: $NCDTREE_DATA/matrices/mammals34.txt
output: results/matrix.h5
