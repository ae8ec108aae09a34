# The recipe of the built-in model for --method voxel. retrain-baselines.sh makes these folders.
base: voxel
data:
  train: [nclt-train, short-drive, short-street, few-rooms]
  train_weights: [55, 12, 20, 13]
samples:
  pool: 32
  pool_steps: 300
augment:
  scale: 1.5
  tilt_deg: 2
train:
  steps: 1800
  validate_every: 600
