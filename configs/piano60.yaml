# The paper's large piano set, with its settings: the medium set, and 10 pieces by Beethoven, 8 by Buxtehude and
# 10 by Mozart. The paper found S(T) = 0.844. Put your own copies in $NCDTREE_DATA/piano/<composer>/.
input:
  paths: [$NCDTREE_DATA/piano]
  encoding: piano-roll
distance:
  compressor: bzip2
search:
  strategy: paper
  orphan_penalty: 0.005
output: results/piano60.h5
