# The patch network without each term of its loss, and with the paper's labelling loss.
#
#   trigpoint ablate patch-loss -o OUT data.train=SCANS data.test=OTHER_SCANS
title: The patch network's loss terms
base: patch
seeds: [0, 1, 2]
train.steps: 1500
variants:
  all-terms:
  no-rotation: {loss.rotation: 0}
  no-transformation: {loss.transformation: 0}
  no-labelling: {loss.labelling: 0}
  no-drift: {loss.drift: 0}
  absolute-labelling: {loss.labelling_kind: absolute}
