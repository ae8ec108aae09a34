# InfoNCE over the whole batch against the paper's triplet loss.
#
#   trigpoint ablate gacm-loss -o OUT data.train=SCANS data.test=OTHER_SCANS
title: Triplet loss against InfoNCE
base: gacm
seeds: [0, 1, 2]
train.steps: 1500
eval.method: gacm
variants:
  infonce: {loss.kind: infonce}
  triplet: {loss.kind: triplet}
