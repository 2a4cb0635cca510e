# Genomes, one bare sequence a file, in $NCDTREE_DATA/mammals/. For FASTA files, set encoding to fasta.
input:
  paths: [$NCDTREE_DATA/mammals]
  encoding: raw
distance:
  compressor: ppmd
  level: 16  # with only four letters, a context must be long to tell anything
output: results/genomes.h5
