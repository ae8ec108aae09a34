# The ring network. `descriptor` ignores heading and shortlists a keypoint's partners; `ring` turns
# with the scan, ranks them, and gives the heading.
#
#   trigpoint train ring -o run data.train=SCANS data.test=OTHER_SCANS train.minutes=3
network: {kind: ring}
patches: {kind: cylinder, radius: 21, height: 15, spacing: 1.4, points: 1280, order: random}
blocks:
  cells: {type: ring_cells, sectors: 24, rings: 7, slabs: 7, height: 0.714, half_full: 2.5}
  sectors: {type: linear, width: 96, activation: relu}

  conv1: {type: circle_conv, width: 96, activation: none, gain: 1}
  norm1: {type: norm}
  relu1: {type: relu}
  sum1: {type: add, in: [sectors, relu1]}
  conv2: {type: circle_conv, width: 96, dilation: 4, activation: none, gain: 1}
  norm2: {type: norm}
  relu2: {type: relu}
  sum2: {type: add, in: [sum1, relu2]}

  narrow: {type: linear, width: 12}
  ring: {type: ring}

  largest: {type: max, in: sum2}
  average: {type: mean, in: sum2}
  pooled: {type: concat, in: [largest, average]}
  norm: {type: norm, kind: batch}
  head: {type: mlp, widths: [256, 64], activate_last: false, gain: 1}
  descriptor: {type: unit_length}

  fixed: {type: stop_gradient, in: norm}
  judge: {type: mlp, widths: [32, 1], activate_last: false, gain: 1}
  score: {type: score}
outputs: [descriptor, ring, score]
losses:
  descriptor: {type: infonce, temperature: 0.06}
  ring: {type: ring_infonce, in: ring, temperature: 0.05}
  score: {type: matchability, in: [score, descriptor]}
samples: {partner_count: 30, same_place: 2.5}
augment: {yaw: both, jitter: 0.35}
train: {precision: auto}
