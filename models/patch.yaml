# The built-in patch model's recipe. retrain-patch.sh makes these folders.
base: patch
data:
  train: [nclt-train, drive-a, stations-a, stations-b]
  train_map: ["", "", drive-a/map, drive-b/map]
  train_weights: [64, 12, 12, 12]
patches:
  points: 96 # twice as fast; the script ends with a short run on whole patches
train:
  steps: 12000
  validate_every: 1000
