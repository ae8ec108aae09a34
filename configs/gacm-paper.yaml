# GACM at its paper's size, with 26.4 million parameters, but with our neighbours, training pairs and
# RANSAC. gacm-published has the paper's.
network:
  frame: xyz
  shapes: false
  positions: false
  strides: [1, 2, 2, 2]
  channels: [64, 128, 256, 512]
  hidden: [32, 64, 128, 256]
  neighbours: 32
  mlp_layers: 3
  last_relu: true
  layer_norm: false
  lift: 1024
  primary_capsules: 1024
  primary_width: 16
  primary_norm: batch
  capsules: 32
  capsule_width: 16
  unit_length: false
  weight_gain: 2.45
  vote_deviation: 0.05
patches:
  kind: nearest
  points: 128 # k; the paper also reports 512
  order: farthest
  keypoints: farthest
  keypoint_count: 3000 # z
register:
  solver: ransac
  ransac_inlier_m: 0.5 # 0.2 for the paper's Stairs
  icp: false
  adaptive: false
  any_rotation: false
samples:
  batch: 15
  per_scan_pair: 1
  partners: next
  partner_count: 2
  match_m: 0.05
  same_place: 0
  pool: 16
  pool_steps: 100
augment:
  yaw: positives
  tilt_deg: 0
  jitter: 0
  scale: 1
  radius_scale: 1
  mirror: false
  degrade_share: 0
loss:
  kind: triplet
  margin: 0.2
optimiser:
  kind: adam
  learning_rate: 0.0001
  schedule: constant
  warmup_steps: 0
  weight_decay: 0
train:
  steps: 126667 # 100 epochs of 19,000 pairs
  validate_every: 100
  checkpoint_minutes: 5
