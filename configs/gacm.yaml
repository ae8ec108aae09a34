# The compact GACM. Its values are the defaults of every key, which docs/reference/config.md lists.
#
#   trigpoint train gacm -o run data.train=SCANS data.test=OTHER_SCANS train.minutes=3
