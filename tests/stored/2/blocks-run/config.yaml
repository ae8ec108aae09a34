base: ""
init: ""
architecture: gacm
data:
  train: ["scans"]
  train_scans: ""
  train_weights: []
  use_poses: true
  validation: ""
  validation_scans: ""
  validation_share: 0.1
  test: ""
  test_scans: ""
  test_pairs: ""
  columns: ""
  units: ""
  range: ""
network:
  kind: blocks
  frame: cylindrical
  shapes: true
  positions: true
  attention: true
  point_channels: [64, 128]
  strides: [2, 2, 2]
  channels: [32, 64, 128]
  hidden: [24, 64, 96]
  neighbours: 8
  neighbour_radius: 0
  mlp_layers: 2
  last_relu: false
  layer_norm: true
  lift: 0
  head: capsules
  primary_capsules: 16
  primary_width: 16
  primary_norm: batch
  capsules: 8
  capsule_width: 8
  routing_iterations: 3
  unit_length: true
  weight_gain: 1
  vote_deviation: 0.15
pointnet:
  orient: true
  heading_channels: [32, 64, 128]
  heading_hidden: [64]
  channels: [32, 64]
  context: 256
  width: 64
voxel:
  grid: 16
  extent: 1
  truncation: 1.5
  channels: [16, 32, 32, 64]
  kernels: [4, 3, 3, 3]
  strides: [2, 1, 1, 1]
  width: 64
blocks:
  points: {type: points}
  group: {type: group, stride: 4, neighbours: 4}
  mlp: {type: mlp, widths: 12}
  tokens: {type: max}
  attention: {type: attention, heads: 2}
  skip: {type: add, in: [tokens, attention]}
  pool: {type: max}
  norm: {type: norm, kind: batch}
  descriptor: {type: unit_length}
outputs: []
patches:
  kind: ball
  points: 32
  radius: 13
  height: 13
  frame: scan
  order: farthest
  keypoints: salient
  keypoint_count: 300
  voxel_m: 0
register:
  solver: compatibility
  ransac_inlier_m: 0.5
  ransac_iterations: 100000
  icp: true
  adaptive: true
  any_rotation: true
  confidence: 0.8
  tolerance_m: 0
  time_limit_s: 60
  local_reach_m: 0
  super4pcs_bases: 300
samples:
  batch: 32
  per_scan_pair: 48
  partners: nearest
  partner_count: 20
  match_m: 0
  match_voxels: 1.5
  same_place: 3.3
  pool: 2
  pool_steps: 150
augment:
  yaw: none
  tilt_deg: 1.7
  jitter: 0.5
  scale: 1.25
  radius_scale: 1.15
  mirror: true
  degrade_share: 0.2
  density: 0.15
  noise: 0.25
  occlusion: 0.3
loss:
  kind: infonce
  temperature: 0.07
  margin: 0.2
losses:
  main: {type: circle}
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
  steps: 60
  minutes: 0
  seed: 0
  validate_every: 250
  checkpoint_minutes: 0.5
  freeze: []
discovery:
  rounds: 3
  partners: 3
  most_scans: 200
eval:
  method: auto
  model: ""
  right_m: 1
  right_deg: 5
  inlier_voxels: 3
  feature_match_ratio: 0.05
  multi_view: false
  sweep_noise_m: []
  sweep_density: []
  sweep_overlap: []
  sweep_pairs: 20
