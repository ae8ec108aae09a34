# The built-in model's recipe. retrain.sh makes these folders.
base: gacm
data:
  train: [nclt-train, drive-32, drive-64, drive-park, street, street-thinned, park, rooms, rooms-thinned]
  train_weights: [50, 8, 6, 4, 8, 8, 4, 6, 6]
samples:
  pool: 32
  pool_steps: 250
augment:
  scale: 1.5
  tilt_deg: 2
train:
  steps: 22000
  validate_every: 2000
