base: ""
init: ""
architecture: patch
data:
  train: ["scans"]
  train_map: []
  train_scans: ""
  train_weights: []
  validation: ""
  validation_map: ""
  validation_scans: ""
  validation_share: 0.1
  test: ""
  test_map: ""
  test_scans: ""
network:
  inputs: invariant
  point_widths: [8, 16]
  shared: true
  pool_norm: batch
  match_widths: [8]
  pose_feature_widths: [8]
  temperature: 0.05
  pose: landmarks
  landmarks: 8
  pose_widths: [8]
  weight_gain: 2
patches:
  width_m: 5
  height_m: 3
  points: 16
  fewest_points: 16
  voxel_m: 0.4
  centre: cell
match:
  threshold: 0
  probability: 0.95
refine:
  rounds: 2
  weighted: true
  inlier_m: 2
  fewest_pairs: 4
  directional_rounds: 4
samples:
  batches: 2
  length: 3
  distinct: 0
  reach_m: 30
  source_scans: [0, 3]
  tilt_deg: 10
  yaw_deg: 30
  shift_m: 30
  rise_m: 10
augment:
  free_cells: true
  shift_m: 2.5
  turn_deg: 45
  aligned_share: 0.3
loss:
  rotation: 10
  transformation: 1
  labelling: 1
  drift: 0.5
  labelling_kind: infonce
  pairs: true
optimiser:
  kind: adamw
  learning_rate: 0.004
  schedule: linear
  warmup_steps: 30
  weight_decay: 0.01
  beta1: 0.9
  beta2: 0.999
  epsilon: 1e-08
  clip_norm: 0
train:
  steps: 4
  minutes: 0
  seed: 0
  validate_every: 250
  checkpoint_minutes: 0.5
threshold:
  batches: 4
  precision: 0.98
  recall: 0.4
eval:
  model: ""
  beside: ""
  batches: 1600
  source_scans: 0
  shift_m: 1
  turn_deg: 0
  batch_precision: 0.8
  right_m: 1
  right_deg: 5
