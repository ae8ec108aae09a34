# The same with the paper's ranges for Shanghai, where one map gives both sides:
#
#   trigpoint train patch-paper-shanghai -o run data.train_map=TILES data.test_map=OTHER_TILES
base: patch-paper
samples:
  distinct: 2560
  yaw_deg: 180
  shift_m: 50
threshold:
  batches: 640
train:
  steps: 25600
  validate_every: 640
eval:
  batches: 1000
