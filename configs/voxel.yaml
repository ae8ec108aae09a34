# A voxel 3D CNN in the manner of 3DMatch, as a baseline: see docs/reference/methods.md.
# It trains on the balls of `gacm`, with its loss and schedule.
network:
  kind: voxel
patches:
  points: 256 # nearly the whole ball: more points cost a grid little
  order: random
augment:
  yaw: both
eval:
  method: voxel
