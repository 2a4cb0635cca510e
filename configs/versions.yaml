# Which songs are the same piece? After the run, this lists one file of each:
#   ncdtree export results/versions.h5 --format manifest --kept
input:
  paths: [$NCDTREE_DATA/songs]
  encoding: versions
  on_error: skip
distance:
  neighbours: 50
output: results/versions.h5
