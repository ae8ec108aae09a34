# A small transformer: each token is a neighbourhood of points, and one encoder layer (Vaswani et
# al., NeurIPS 2017) lets the tokens see each other.
#
#   trigpoint train examples/transformer -o run data.train=SCANS train.minutes=1
patches: {points: 96}
blocks:
  points: {type: points, channels: [cylindrical, cylindrical_normal, shape]}
  group: {type: group, stride: 4, neighbours: 8}
  embed: {type: mlp, widths: [32, 48], activate_last: false}
  tokens: {type: max}

  norm1: {type: norm}
  attention: {type: attention, heads: 3}
  sum1: {type: add, in: [tokens, attention]}
  norm2: {type: norm}
  feed: {type: mlp, widths: [96, 48], activate_last: false, gain: 1}
  sum2: {type: add, in: [sum1, feed]}

  lift: {type: linear, width: 256}
  pool: {type: max}
  norm: {type: norm, kind: batch}
  head: {type: linear, width: 64}
  descriptor: {type: unit_length}
losses:
  main: {type: infonce}
