# The levels of Figure 15 in the semantic feature points paper, for any method.
#
#   trigpoint eval sweeps -o out data.test=SCANS eval.method=semantic
base: gacm
eval:
  sweep_noise_m: [0, 0.01, 0.02, 0.03, 0.04, 0.05]
  sweep_density: [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1]
  sweep_overlap: [0.15, 0.2, 0.3, 0.4, 0.5, 0.6]
