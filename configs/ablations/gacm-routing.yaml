# Iterations of dynamic routing. With one, every vote counts alike.
#
#   trigpoint ablate gacm-routing -o OUT data.train=SCANS data.test=OTHER_SCANS
title: Routing iterations
base: gacm
seeds: [0, 1, 2]
train.steps: 1500
eval.method: gacm
grid:
  network.routing_iterations: [1, 2, 3, 5]
