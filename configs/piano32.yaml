# The paper's medium piano set, with its settings: 10 pieces by Bach, 10 by Chopin, 5 by Debussy and 7 by Haydn.
# The paper found S(T) = 0.895. Put your own copies in $NCDTREE_DATA/piano/<composer>/.
input:
  paths:
    - $NCDTREE_DATA/piano/Bach
    - $NCDTREE_DATA/piano/Chopin
    - $NCDTREE_DATA/piano/Debussy
    - $NCDTREE_DATA/piano/Haydn
  encoding: piano-roll
distance:
  compressor: bzip2
search:
  strategy: paper
  orphan_penalty: 0.005
output: results/piano32.h5
