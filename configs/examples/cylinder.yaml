# Binned cells and convolutions round the circle, with two outputs and a loss on each. The
# descriptor is pooled over the sectors. `turning` keeps them, and learns to tell the heading.
#
#   trigpoint train examples/cylinder -o run data.train=SCANS train.minutes=1
patches: {kind: cylinder, radius: 13, height: 10, points: 256, order: random}
blocks:
  cells: {type: cells, sectors: 12, rings: 4, slabs: 4, height: 0.77}
  sectors: {type: linear, width: 64, activation: relu}
  conv1: {type: circle_conv, width: 64}
  conv2: {type: circle_conv, width: 96}
  largest: {type: max}
  average: {type: mean, in: conv2}
  pooled: {type: concat, in: [largest, average]}
  norm: {type: norm, kind: batch}
  head: {type: linear, width: 64}
  descriptor: {type: unit_length}

  narrow: {type: linear, in: conv2, width: 16}
  turning: {type: unit_length}
outputs: [descriptor, turning]
losses:
  main: {type: infonce}
  heading: {type: heading, in: turning, weight: 0.2}
augment: {yaw: both}
