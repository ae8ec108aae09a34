# The ring network against other designs. Each pair gets one attempt.
#
#   trigpoint ablate ring-design -o OUT data.train=SCANS data.test=OTHER_SCANS
title: The design of the ring network
base: ring
seeds: [0, 1, 2]
train.steps: 600
register: {adaptive: false, any_rotation: false}
eval.inlier_voxels: 2
variants:
  ring:
  untrained: {optimiser.learning_rate: 1e-9}
  no-ring: {outputs: [descriptor, score], losses.ring.type: none}
  coarse-cells: {blocks.cells: {sectors: 16, rings: 5, slabs: 6}}
  radius-13: {patches: {radius: 13, height: 9.3}}
  eight-channels: {blocks.cells.channels: 8}
  two-radii:
    blocks:
      inner: {type: ring_cells, sectors: 24, rings: 4, slabs: 4, radius: 0.4, height: 0.4}
      both: {type: concat, in: [cells, inner]}
      sectors: {in: both}
  attention:
    blocks:
      attention: {type: attention, in: sum2}
      sum3: {type: add, in: [sum2, attention]}
      narrow: {in: sum3}
      largest: {in: sum3}
      average: {in: sum3}
  capsules: {blocks.head.type: capsules}
  decoys: {samples.decoys: 0.25}
  near-negatives: {samples.neighbours: 0.25}
  200-keypoints: {patches.keypoint_count: 200}
  200-learned-keypoints: {patches: {keypoint_count: 200, candidates: 5}}
