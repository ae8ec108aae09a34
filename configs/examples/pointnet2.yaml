# In the manner of PointNet++ (Qi et al., NeurIPS 2017): sample, group, a shared MLP and a max-pool,
# twice over, and then once for the whole patch.
#
#   trigpoint train examples/pointnet2 -o run data.train=SCANS train.minutes=1
patches: {points: 96, radius: 11}
blocks:
  points: {type: points, channels: [cylindrical, cylindrical_normal, shape]}

  group1: {type: group, stride: 2, neighbours: 4}
  mlp1: {type: mlp, widths: [32, 48]}
  pool1: {type: max}

  group2: {type: group, stride: 2, neighbours: 4}
  mlp2: {type: mlp, widths: [64, 96]}
  pool2: {type: max}

  centres: {type: points, channels: [cylindrical, cylindrical_normal, shape], stride: 4}
  joined: {type: concat, in: [pool2, centres]}
  lift: {type: linear, width: 256}
  pool: {type: max}
  norm: {type: norm, kind: batch}
  head: {type: linear, width: 64}
  descriptor: {type: unit_length}
losses:
  main: {type: infonce}
