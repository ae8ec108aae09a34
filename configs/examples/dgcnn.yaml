# In the manner of DGCNN (Wang et al., TOG 2019): edge convolutions, the first among neighbours in
# space and the second among neighbours in its features, with a skip from each to the pool.
#
#   trigpoint train examples/dgcnn -o run data.train=SCANS train.minutes=1
patches: {points: 96}
blocks:
  xyz: {type: points, channels: xyz}
  points: {type: points, channels: [cylindrical, cylindrical_normal, shape]}
  edge1: {type: edge_conv, in: [points, xyz], stride: 2, neighbours: 6, width: 32}
  edge2: {type: edge_conv, neighbours: 4, width: 64}
  skips: {type: concat, in: [edge1, edge2]}
  lift: {type: linear, width: 256}
  pool: {type: max}
  norm: {type: norm, kind: batch}
  head: {type: linear, width: 64}
  descriptor: {type: unit_length}
losses:
  main: {type: infonce}
