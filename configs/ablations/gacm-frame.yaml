# Inputs that heading cannot change, against coordinates with and without random headings.
#
#   trigpoint ablate gacm-frame -o OUT data.train=SCANS data.test=OTHER_SCANS
title: The input frame
base: gacm
seeds: [0, 1, 2]
train.steps: 1500
eval.method: gacm
variants:
  cylindrical: {network.frame: cylindrical}
  xyz: {network.frame: xyz}
  xyz-random-yaw: {network.frame: xyz, augment.yaw: both}
