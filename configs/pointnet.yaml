# A PointNet descriptor in the manner of 3DFeat-Net, as a baseline: see docs/reference/methods.md.
# It trains on the patches of `gacm`, with its loss and schedule.
network:
  kind: pointnet
augment:
  yaw: both
eval:
  method: pointnet
