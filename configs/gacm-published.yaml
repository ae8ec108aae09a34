# GACM with its paper's neighbours, capsules, training pairs and RANSAC: Zou et al., Remote Sensing
# 13(22), 4497, 2021. docs/reference/departures.md lists what the paper leaves open.
base: gacm-paper
network:
  neighbour_radius: 0.1
  primary_norm: none
samples:
  fixed_pairs: 19000
  per_scan_pair: 5
  pool: 38
register:
  solver: plain-ransac
