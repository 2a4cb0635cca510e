# The paper's 34 symphony movements, with its settings. The paper found S(T) = 0.860.
# Put your own copies in $NCDTREE_DATA/symphonies/<composer>/. If the log warns that pairs outgrow bzip2's block,
# add --set distance.compressor=xz.
input:
  paths: [$NCDTREE_DATA/symphonies]
  encoding: piano-roll
distance:
  compressor: bzip2
search:
  strategy: paper
  orphan_penalty: 0.005
output: results/symphonies.h5
