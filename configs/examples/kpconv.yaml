# In the manner of KPConv (Thomas et al., ICCV 2019): two strided kernel-point convolutions. Their
# kernels lie in each centre's cylindrical frame, so the scan's heading cannot matter.
#
#   trigpoint train examples/kpconv -o run data.train=SCANS train.minutes=1
patches: {points: 96}
blocks:
  points: {type: points, channels: [one, cylindrical, cylindrical_normal, shape]}
  conv1: {type: kpconv, stride: 2, neighbours: 8, points: 7, reach: 0.2, width: 32}
  norm1: {type: norm}
  conv2: {type: kpconv, stride: 2, neighbours: 8, points: 7, reach: 0.3, width: 64}
  norm2: {type: norm}
  centres: {type: points, channels: [cylindrical, cylindrical_normal, shape], stride: 4}
  joined: {type: concat, in: [norm2, centres]}
  lift: {type: linear, width: 256}
  pool: {type: max}
  norm: {type: norm, kind: batch}
  head: {type: linear, width: 64}
  descriptor: {type: unit_length}
losses:
  main: {type: infonce}
