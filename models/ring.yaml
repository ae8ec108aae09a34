# The built-in ring network's recipe. retrain-ring.sh makes these folders.
base: ring
data:
  train: [nclt-train, hall-walk, drive-32, drive-64, drive-park, solid-city, solid-park, street,
          street-thinned, park, forest, forest-walk, rooms, rooms-thinned, camera, car-park,
          car-park-drive, hall, hall-by-hand, corridors]
  train_weights: [34, 7, 5, 5, 3, 3, 2, 4, 5, 3, 3, 2, 3, 4, 3, 4, 3, 3, 2, 2]
samples:
  pool: 48
  pool_steps: 250
augment:
  scale: 1.5
  tilt_deg: 2
train:
  steps: 50000
  precision: fp32
  validate_every: 2000
