# The paper's three genres, with its settings: the 12-piece piano set, 12 jazz pieces and 12 rock pieces.
# The paper found S(T) = 0.858. Put your own copies in $NCDTREE_DATA/genres/classical/, jazz/ and rock/.
input:
  paths: [$NCDTREE_DATA/genres]
  encoding: piano-roll
distance:
  compressor: bzip2
search:
  strategy: paper
  orphan_penalty: 0.005
output: results/genres.h5
