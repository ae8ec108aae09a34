# The recipe of the built-in model of `locate --method patch-paper`: network A, with its whole
# schedule. retrain-patch.sh makes these folders.
base: patch-paper
data:
  train: [nclt-train, drive-a, stations-a, stations-b]
  train_map: ["", "", drive-a/map, drive-b/map]
  train_weights: [64, 12, 12, 12]
