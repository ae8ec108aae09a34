# What graph attention and the capsules each give.
#
#   trigpoint ablate gacm-modules -o OUT data.train=SCANS data.test=OTHER_SCANS
title: GACM's modules
base: gacm
seeds: [0, 1, 2]
train.steps: 1500
eval.method: gacm
variants:
  both:
  attention-only: {network.head: max}
  capsules-only: {network.attention: false}
