# The patch network as published, with the ranges for TU Delft and the loss of network A:
# Zang et al., Remote Sensing 13(2), 219, 2021. docs/reference/departures.md lists what the paper
# leaves open.
architecture: patch
network:
  inputs: xyz
  point_widths: [32, 64, 128, 128, 256]
  shared: false
  pool_norm: none
  match_widths: []
  pose_feature_widths: []
  temperature: 0
  pose: regression
  pose_widths: [256, 128, 128, 64, 32]
  weight_gain: 2.45
patches:
  centre: sample
refine:
  rounds: 1
  weighted: false
  inlier_m: 0
  fewest_pairs: 1
  directional_rounds: 0
data:
  validation_share: 0.2
samples:
  batches: 1
  distinct: 3968
  source_scans: [0]
augment:
  free_cells: false
  aligned_share: 1
loss:
  rotation: 100
  transformation: 10 # 100 for network B
  labelling: 100
  drift: 0
  labelling_kind: absolute
  pairs: found
optimiser:
  kind: adam
  learning_rate: 0.001
  weight_decay: 0
threshold:
  batches: 992
  precision: 0.95
train:
  steps: 39680 # ten epochs
  validate_every: 992
