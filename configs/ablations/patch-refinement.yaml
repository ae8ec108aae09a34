# The patch network's global refinement. One model is trained for each seed.
#
#   trigpoint ablate patch-refinement -o OUT data.train=SCANS data.test=OTHER_SCANS
title: The patch network's refinement
base: patch
seeds: [0, 1, 2]
train.steps: 1500
variants:
  full:
  none: {refine.rounds: 0, refine.directional_rounds: 0}
  as-published:
    refine: {rounds: 1, weighted: false, inlier_m: 0, fewest_pairs: 1, directional_rounds: 0}
  unweighted: {refine.weighted: false}
  all-pairs: {refine.inlier_m: 0}
  no-directional-rounds: {refine.directional_rounds: 0}
