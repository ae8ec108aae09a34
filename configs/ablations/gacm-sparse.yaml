# Why the published GACM fails on sparse mobile frames. The compact GACM works on them, and takes the
# paper's choices one at a time.
#
#   trigpoint ablate gacm-sparse -o OUT data.train=FRAMES data.test=OTHER_FRAMES
title: The paper's choices on sparse frames
base: gacm
seeds: [0, 1, 2]
train: {steps: 800, validate_every: 800}
patches.keypoint_count: 1000
register: {adaptive: false, any_rotation: false}
eval: {method: gacm, inlier_m: 1, controls: false}
variants:
  compact:
  untrained: {optimiser.learning_rate: 1e-9}
  bare-coordinates: {network: {frame: xyz, shapes: false, positions: false}, augment.yaw: positives}
  nearest-points: {patches.kind: nearest}
  farthest-keypoints: {patches.keypoints: farthest}
  next-scans: {samples: {partners: next, partner_count: 2, match_m: 0.05}}
  triplets: {loss: {kind: triplet, margin: 0.2}, samples: {batch: 15, per_scan_pair: 5}}
