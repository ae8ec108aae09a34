# Keypoints per scan (z) and points per patch (k). One model is trained for each k.
#
#   trigpoint ablate gacm-z-k -o OUT data.train=SCANS data.test=OTHER_SCANS
title: Keypoints and patch size
base: gacm
seeds: [0, 1, 2]
train.steps: 1500
eval.method: gacm
register.adaptive: false # or the search would choose its own number of keypoints
grid:
  patches.points: [48, 96, 192]
  patches.keypoint_count: [500, 1000, 2000, 3000]
