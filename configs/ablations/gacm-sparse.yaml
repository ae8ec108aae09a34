# Why the published GACM fails on sparse mobile frames: its patches, its keypoints, and its pairs.
# The network is narrowed, so that a variant trains in about a minute.
#
#   trigpoint ablate gacm-sparse -o OUT data.train=FRAMES data.test=OTHER_FRAMES
title: The published GACM on sparse frames
base: gacm-published
seeds: [0, 1, 2]
network: {channels: [16, 32, 64, 128], hidden: [8, 16, 32, 64], neighbours: 16, lift: 128, primary_capsules: 32, capsules: 8}
optimiser.learning_rate: 0.001
train: {steps: 3000, validate_every: 3000}
data.validation_share: 0
patches.keypoint_count: 1500
register.ransac_iterations: 20000
eval: {inlier_m: 1, controls: false}
variants:
  published:
  untrained: {optimiser.learning_rate: 1e-9}
  far-partners: {samples: {partners: nearest, partner_count: 20, match_m: 0.3}}
  thinned-patches: {patches.kind: ball, samples.match_m: 0.3}
  thinned-patches-salient-keypoints: {patches: {kind: ball, keypoints: salient}, samples.match_m: 0.3}
  all-three:
    patches: {kind: ball, keypoints: salient}
    samples: {partners: nearest, partner_count: 20, match_m: 0.3}
