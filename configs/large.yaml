# A sparse job, for thousands to millions of songs. It keeps each song's 30 nearest, and never a whole matrix.
input:
  paths: [$NCDTREE_DATA/songs]
  encoding: style
  on_error: skip
distance:
  neighbours: 30
output: results/songs.h5
