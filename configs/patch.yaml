# Our patch network. Its values are the defaults of its keys, which docs/reference/config.md lists.
#
#   trigpoint train patch -o run data.train=SCANS data.train_map=TILES train.minutes=3
architecture: patch
