# The paper's small piano set, with its settings. The paper found S(T) = 0.958.
# Put your own copies in $NCDTREE_DATA/piano/<composer>/, named by the acronyms of the paper's table.
input:
  paths:
    - $NCDTREE_DATA/piano/**/BachWTK2*
    - $NCDTREE_DATA/piano/**/ChopPrel*
    - $NCDTREE_DATA/piano/**/DebusBerg*
  encoding: piano-roll
distance:
  compressor: bzip2
search:
  strategy: paper
  orphan_penalty: 0.005
output: results/piano12.h5
