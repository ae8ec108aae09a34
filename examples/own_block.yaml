# For own_block.c, which defines the types power_mean and closeness.
patches: {points: 48}
blocks:
  points: {type: points}
  features: {type: mlp, widths: [32, 64]}
  pool: {type: power_mean, power: 4}
  norm: {type: norm, kind: batch}
  head: {type: linear, width: 32}
  descriptor: {type: unit_length}
losses:
  main: {type: infonce}
  near: {type: closeness, weight: 0.5}
samples: {pool: 4}
train: {steps: 100}
