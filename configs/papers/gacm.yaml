# Section 4 of the GACM paper. docs/tasks/reproduce.md explains these experiments.
title: "GACM: graph attention and capsules for registration"
citation: Zou et al., Remote Sensing 13(22), 4497, 2021

# The paper's network needs 40 s for a pair, so short budgets train a narrow one.
sizes:
  minutes: [1, 5, 60, 1000, 10000]
  channels: ["[8, 8, 16, 32]", "[16, 16, 32, 64]", "[16, 32, 64, 128]", "[64, 128, 256, 512]", "[64, 128, 256, 512]"]
  hidden_channels: ["[8, 8, 8, 16]", "[8, 16, 16, 32]", "[8, 16, 32, 64]", "[32, 64, 128, 256]", "[32, 64, 128, 256]"]
  neighbours: [4, 8, 16, 32, 32]
  lifted_width: [32, 64, 256, 1024, 1024]
  primary_capsules: [8, 16, 64, 1024, 1024]
  capsules: [4, 4, 16, 32, 32]
  learning_rate: [0.003, 0.003, 0.001, 0.0001, 0.0001]
  z: [60, 600, 1500, 1500, 3000]
  match_m: [1, 0.05, 0.05, 0.05, 0.05] # few keypoints of sparse scans have a partner within 5 cm
  middle_z: [100, 1000, 2500, 2500, 5000]
  largest_z: [160, 1600, 4000, 4000, 8000]
  ransac_samples: [2000, 20000, 100000, 100000, 100000]
  scans_registered_in_I: ["[34]", "[22, 25, 28, 31, 34]", "", "", ""]
  scans_registered_in_II: ["[1, 5, 15, 25, 26, 27, 28, 29, 30]", "[1, 5, 15, 25, 26, 27, 28, 29, 30]", "", "", ""]
  scans_registered_in_the_figure: ["[34]", "[25, 34]", "[22, 25, 28, 31, 34]", "[22, 25, 28, 31, 34]", ""]
  simulated_rays: [8000, 40000, 200000, 200000, 200000]

# The one list of them. The report shows it, and docs/reference/departures.md is made from it.
departures:
  radius: >-
    The radius within which neighbours are drawn is not given. It is 0.1 m, and doubles at each
    level.
  widths: >-
    The hidden widths of a level's MLP, the number of routing iterations and the first weights are
    not given. The widths are half the level's output, and routing takes three iterations.
  pairs: >-
    Section 3.2.2 pairs a keypoint with the nearest of several points within 0.05 m. No two
    keypoints lie that close together, so we take the other scan's nearest point, not its nearest
    keypoint. Each of 38 pairs of scans gives 500 of the 19,000 pairs.
  batches: >-
    How a batch is made up is not said. Its 15 triplets come from three pairs of scans, and a
    triplet's negative is another positive of its own pair of scans.
  turns: >-
    The axis of a positive's random turn is not given. It is z, and the angle is drawn anew in each
    epoch. The random shift cannot affect a centred patch.
  ransac: >-
    The number of RANSAC samples is not given. It is 100,000.
  baselines: >-
    The programs of Methods I to IV were not at hand, nor was the paper of Method IV. Our own
    baselines stand in for them, so a table that has them is never called a reproduction.
  pictures: >-
    Datasets III and IV appear only in pictures, and are not used.

runs:
  I:
    kind: scans
    share: 1
    title: Dataset I (ETH Hauptgebaude)
    names: [hauptgeb]
    others: [stairs, apartment, gazebo]
    count: 36
    points: 6876000
    path_m: 24.064
    train_share: 0.5556
    simulate: {scanner: tilting, scene: arcade, scans: 36, rays: $sizes.simulated_rays}
  II:
    kind: scans
    share: 1
    title: Dataset II (ETH Stairs)
    names: [stairs]
    others: [hauptgeb, apartment, gazebo]
    count: 31
    points: 5921000
    path_m: 12.504
    other_train_share: 0.5556
    simulate: {scanner: tilting, scene: stairwell, seed: 1, scans: 31, rays: $sizes.simulated_rays}

  # Every network is trained once, on Dataset I.
  gacm-128:
    kind: train
    share: 32
    full_minutes: 1100
    config: gacm-published
    data: {train: $I.path, train_scans: $I.train_scans, validation_share: 0}
    network:
      channels: $sizes.channels
      hidden: $sizes.hidden_channels
      neighbours: $sizes.neighbours
      lift: $sizes.lifted_width
      primary_capsules: $sizes.primary_capsules
      capsules: $sizes.capsules
    patches.keypoint_count: $sizes.z
    samples.match_m: $sizes.match_m
    optimiser.learning_rate: $sizes.learning_rate
  gacm-256: {like: gacm-128, share: 25, full_minutes: 2000, patches.points: 256}
  gacm-512: {like: gacm-128, share: 45, full_minutes: 3800, patches.points: 512}
  attention: {like: gacm-128, share: 25, full_minutes: 400, network.head: max}
  capsules: {like: gacm-128, share: 20, full_minutes: 900, network.attention: false}
  pointnet:
    kind: train
    share: 18
    full_minutes: 10
    config: pointnet
    data: {train: $I.path, train_scans: $I.train_scans, validation_share: 0}
  voxel: {like: pointnet, config: voxel}

  I-gacm-128:
    kind: successive
    share: 3
    full_minutes: 20
    config: $gacm-128.config
    data: {test: $I.path, test_scans: $I.test_scans}
    pairs: {first: 20, last: 35, sources: $sizes.scans_registered_in_I, control: true}
    patches.keypoint_count: $sizes.z
    register:
      solver: plain-ransac
      ransac_inlier_m: 0.5
      ransac_iterations: $sizes.ransac_samples
      icp: false
      adaptive: false
      any_rotation: false
  I-gacm-512: {like: I-gacm-128, share: 8, full_minutes: 80, config: $gacm-512.config}
  I-pointnet: {like: I-gacm-128, full_minutes: 0.2, config: $pointnet.config}
  I-voxel: {like: I-pointnet, config: $voxel.config}
  I-trigpoint:
    kind: successive
    share: 2
    full_minutes: 0.2
    data: {test: $I.path, test_scans: $I.test_scans}
    pairs: {first: 20, last: 35, sources: $sizes.scans_registered_in_I}
  I-fgr: {like: I-trigpoint, eval.method: fgr, register.icp: false}
  I-super4pcs: {like: I-fgr, share: 5, full_minutes: 0.5, eval.method: super4pcs}

  I-gacm-512-30: {like: I-gacm-512, pairs.turn_deg: 30}
  I-gacm-512-60: {like: I-gacm-512, pairs.turn_deg: 60}
  I-pointnet-30: {like: I-pointnet, pairs.turn_deg: 30}
  I-pointnet-60: {like: I-pointnet, pairs.turn_deg: 60}
  I-voxel-30: {like: I-voxel, pairs.turn_deg: 30}
  I-voxel-60: {like: I-voxel, pairs.turn_deg: 60}

  II-gacm-128:
    like: I-gacm-128
    share: 5
    full_minutes: 40
    data: {test: $II.path, test_scans: $II.test_scans}
    pairs: {first: 0, last: 30, sources: $sizes.scans_registered_in_II}
    register.ransac_inlier_m: 0.2
  II-gacm-512: {like: II-gacm-128, share: 14, full_minutes: 160, config: $gacm-512.config}
  II-attention: {like: II-gacm-128, full_minutes: 16, config: $attention.config}
  II-capsules: {like: II-gacm-128, config: $capsules.config}
  II-pointnet: {like: II-gacm-128, full_minutes: 0.4, config: $pointnet.config}
  II-voxel: {like: II-pointnet, config: $voxel.config}
  II-trigpoint:
    like: I-trigpoint
    share: 3
    data: {test: $II.path, test_scans: $II.test_scans}
    pairs: {first: 0, last: 30, sources: $sizes.scans_registered_in_II}
  II-fgr: {like: II-trigpoint, eval.method: fgr, register.icp: false}
  II-super4pcs: {like: II-fgr, share: 9, full_minutes: 1, eval.method: super4pcs}

  k128-z1: {like: I-gacm-128, share: 1, pairs.control: false, pairs.sources: $sizes.scans_registered_in_the_figure}
  k128-z2: {like: k128-z1, share: 2, full_minutes: 17, patches.keypoint_count: $sizes.middle_z}
  k128-z3: {like: k128-z1, share: 3, full_minutes: 27, patches.keypoint_count: $sizes.largest_z}
  k256-z1: {like: k128-z1, share: 2, full_minutes: 20, config: $gacm-256.config}
  k256-z2: {like: k128-z2, share: 3, full_minutes: 33, config: $gacm-256.config}
  k256-z3: {like: k128-z3, share: 5, full_minutes: 53, config: $gacm-256.config}
  k512-z1: {like: k128-z1, share: 3, full_minutes: 40, config: $gacm-512.config}
  k512-z2: {like: k128-z2, share: 5, full_minutes: 67, config: $gacm-512.config}
  k512-z3: {like: k128-z3, share: 8, full_minutes: 107, config: $gacm-512.config}

tables:
  table-2:
    title: "Table 2: success rates in Dataset I"
    note: RRE is the sum of the Euler angles. Only trigpoint's default, whose model is the built-in one, ends in ICP.
    columns: [Method, "RTE < 1 m, RRE ≤ 10°", "RTE < 1 m, RRE ≤ 5°", "RTE < 0.5 m, RRE ≤ 2.5°"]
    figures: [success.0, success.1, success.2]
    rows:
      I: {label: "I: Super4PCS", run: I-super4pcs, paper: [10/15 (67%), 8/15 (53%), 4/15 (27%)]}
      II: {label: "II: Fast Global Registration", run: I-fgr, paper: [11/15 (73%), 4/15 (27%), 0/15 (0%)]}
      III: {label: "III: PointNet (3DFeat-Net)", run: I-pointnet, paper: [15/15 (100%), 15/15 (100%), 5/15 (33%)]}
      IV: {label: "IV: voxel CNN", run: I-voxel, paper: [15/15 (100%), 13/15 (87%), 4/15 (27%)]}
      k128: {label: "GACM, k = 128", run: I-gacm-128, paper: [15/15 (100%), 15/15 (100%), 6/15 (40%)]}
      k512: {label: "GACM, k = 512", run: I-gacm-512, paper: [15/15 (100%), 15/15 (100%), 9/15 (60%)]}
      untrained: {label: "GACM, k = 128, untrained", run: I-gacm-128.untrained}
      default: {label: "Ours: trigpoint's default", run: I-trigpoint}
  table-3:
    title: "Table 3: scan #34 to scan #33 in Dataset I"
    columns: [Method, RTE (m), RRE (°)]
    figures: [scan.34.rte_m, scan.34.rre_deg]
    decimals: [2, 1]
    rows:
      I: {label: "I: Super4PCS", run: I-super4pcs, paper: [0.41, 3.4]}
      II: {label: "II: Fast Global Registration", run: I-fgr, paper: [0.59, 11.0]}
      III: {label: "III: PointNet (3DFeat-Net)", run: I-pointnet, paper: [0.83, 2.8]}
      IV: {label: "IV: voxel CNN", run: I-voxel, paper: [0.32, 5.4]}
      k128: {label: "GACM, k = 128", run: I-gacm-128, paper: [0.40, 1.8]}
      k512: {label: "GACM, k = 512", run: I-gacm-512, paper: [0.05, 1.0]}
      default: {label: "Ours: trigpoint's default", run: I-trigpoint}
  table-4:
    title: "Table 4: success in Dataset I with the source turned about z"
    note: Success is RTE < 1 m and RRE ≤ 10°.
    columns: [Method, 30°, 60°]
    rows:
      III: {label: "III: PointNet (3DFeat-Net)", cells: [I-pointnet-30.success.0, I-pointnet-60.success.0], paper: [13/15 (87%), 12/15 (80%)]}
      IV: {label: "IV: voxel CNN", cells: [I-voxel-30.success.0, I-voxel-60.success.0], paper: [10/15 (67%), 0/15 (0%)]}
      k512: {label: "GACM, k = 512", cells: [I-gacm-512-30.success.0, I-gacm-512-60.success.0], paper: [15/15 (100%), 13/15 (87%)]}
      untrained: {label: "GACM, k = 512, untrained", cells: [I-gacm-512-30.untrained.success.0, I-gacm-512-60.untrained.success.0]}
  table-5:
    title: "Table 5: success rates in Dataset II"
    note: RRE is the sum of the Euler angles. Only trigpoint's default, whose model is the built-in one, ends in ICP.
    columns: [Method, "RTE < 1 m, RRE ≤ 10°", "RTE < 1 m, RRE ≤ 5°", "RTE < 0.5 m, RRE ≤ 2.5°"]
    figures: [success.0, success.1, success.2]
    rows:
      I: {label: "I: Super4PCS", run: II-super4pcs, paper: [23/30 (77%), 14/30 (47%), 3/30 (10%)]}
      II: {label: "II: Fast Global Registration", run: II-fgr, paper: [11/30 (37%), 9/30 (30%), 2/30 (7%)]}
      III: {label: "III: PointNet (3DFeat-Net)", run: II-pointnet, paper: [9/30 (30%), 7/30 (23%), 2/30 (7%)]}
      IV: {label: "IV: voxel CNN", run: II-voxel, paper: [8/30 (27%), 1/30 (3%), 1/30 (3%)]}
      k128: {label: "GACM, k = 128", run: II-gacm-128, paper: [27/30 (90%), 24/30 (80%), 17/30 (57%)]}
      k512: {label: "GACM, k = 512", run: II-gacm-512, paper: [28/30 (93%), 24/30 (80%), 18/30 (60%)]}
      untrained: {label: "GACM, k = 128, untrained", run: II-gacm-128.untrained}
      default: {label: "Ours: trigpoint's default", run: II-trigpoint}
  table-6:
    title: "Table 6: scan #25 to scan #24 in Dataset II"
    columns: [Method, RTE (m), RRE (°)]
    figures: [scan.25.rte_m, scan.25.rre_deg]
    decimals: [2, 1]
    rows:
      I: {label: "I: Super4PCS", run: II-super4pcs, paper: [0.50, 13.1]}
      II: {label: "II: Fast Global Registration", run: II-fgr, paper: [0.33, 37.1]}
      III: {label: "III: PointNet (3DFeat-Net)", run: II-pointnet, paper: [2.09, 53.5]}
      IV: {label: "IV: voxel CNN", run: II-voxel, paper: [4.45, 178.6]}
      k128: {label: "GACM, k = 128", run: II-gacm-128, paper: [0.23, 1.9]}
      k512: {label: "GACM, k = 512", run: II-gacm-512, paper: [0.10, 2.5]}
      default: {label: "Ours: trigpoint's default", run: II-trigpoint}
  table-7:
    title: "Table 7: six hard pairs of Dataset II"
    note: The paper chose them because most methods failed there.
    columns: [Scans and method, RTE (m), RRE (°)]
    decimals: [2, 1]
    rows:
      I-1: {label: "#1 to #0: Super4PCS", run: II-super4pcs, cells: [scan.1.rte_m, scan.1.rre_deg], paper: [0.20, 4.5]}
      II-1: {label: "#1 to #0: FGR", run: II-fgr, cells: [scan.1.rte_m, scan.1.rre_deg], paper: [0.41, 11.3]}
      III-1: {label: "#1 to #0: PointNet", run: II-pointnet, cells: [scan.1.rte_m, scan.1.rre_deg], paper: [0.91, 18.1]}
      IV-1: {label: "#1 to #0: voxel CNN", run: II-voxel, cells: [scan.1.rte_m, scan.1.rre_deg], paper: [0.38, 12.3]}
      k128-1: {label: "#1 to #0: GACM, k = 128", run: II-gacm-128, cells: [scan.1.rte_m, scan.1.rre_deg], paper: [0.13, 1.8]}
      k512-1: {label: "#1 to #0: GACM, k = 512", run: II-gacm-512, cells: [scan.1.rte_m, scan.1.rre_deg], paper: [0.02, 1.2]}
      I-5: {label: "#5 to #4: Super4PCS", run: II-super4pcs, cells: [scan.5.rte_m, scan.5.rre_deg], paper: [2.20, 7.2]}
      II-5: {label: "#5 to #4: FGR", run: II-fgr, cells: [scan.5.rte_m, scan.5.rre_deg], paper: [0.42, 9.6]}
      III-5: {label: "#5 to #4: PointNet", run: II-pointnet, cells: [scan.5.rte_m, scan.5.rre_deg], paper: [0.22, 10.6]}
      IV-5: {label: "#5 to #4: voxel CNN", run: II-voxel, cells: [scan.5.rte_m, scan.5.rre_deg], paper: [1.90, 76.4]}
      k128-5: {label: "#5 to #4: GACM, k = 128", run: II-gacm-128, cells: [scan.5.rte_m, scan.5.rre_deg], paper: [0.27, 2.0]}
      k512-5: {label: "#5 to #4: GACM, k = 512", run: II-gacm-512, cells: [scan.5.rte_m, scan.5.rre_deg], paper: [0.17, 3.6]}
      I-15: {label: "#15 to #14: Super4PCS", run: II-super4pcs, cells: [scan.15.rte_m, scan.15.rre_deg], paper: [0.38, 8.7]}
      II-15: {label: "#15 to #14: FGR", run: II-fgr, cells: [scan.15.rte_m, scan.15.rre_deg], paper: [0.45, 16.3]}
      III-15: {label: "#15 to #14: PointNet", run: II-pointnet, cells: [scan.15.rte_m, scan.15.rre_deg], paper: [0.28, 14.6]}
      IV-15: {label: "#15 to #14: voxel CNN", run: II-voxel, cells: [scan.15.rte_m, scan.15.rre_deg], paper: [0.38, 12.1]}
      k128-15: {label: "#15 to #14: GACM, k = 128", run: II-gacm-128, cells: [scan.15.rte_m, scan.15.rre_deg], paper: [0.11, 2.7]}
      k512-15: {label: "#15 to #14: GACM, k = 512", run: II-gacm-512, cells: [scan.15.rte_m, scan.15.rre_deg], paper: [0.3, 10.9]}
      I-25: {label: "#25 to #24: Super4PCS", run: II-super4pcs, cells: [scan.25.rte_m, scan.25.rre_deg], paper: [0.50, 13.1]}
      II-25: {label: "#25 to #24: FGR", run: II-fgr, cells: [scan.25.rte_m, scan.25.rre_deg], paper: [0.33, 37.1]}
      III-25: {label: "#25 to #24: PointNet", run: II-pointnet, cells: [scan.25.rte_m, scan.25.rre_deg], paper: [2.09, 53.5]}
      IV-25: {label: "#25 to #24: voxel CNN", run: II-voxel, cells: [scan.25.rte_m, scan.25.rre_deg], paper: [4.45, 178.6]}
      k128-25: {label: "#25 to #24: GACM, k = 128", run: II-gacm-128, cells: [scan.25.rte_m, scan.25.rre_deg], paper: [0.23, 1.9]}
      k512-25: {label: "#25 to #24: GACM, k = 512", run: II-gacm-512, cells: [scan.25.rte_m, scan.25.rre_deg], paper: [0.1, 2.5]}
      I-26: {label: "#26 to #25: Super4PCS", run: II-super4pcs, cells: [scan.26.rte_m, scan.26.rre_deg], paper: [1.25, 19]}
      II-26: {label: "#26 to #25: FGR", run: II-fgr, cells: [scan.26.rte_m, scan.26.rre_deg], paper: [0.3, 29.4]}
      III-26: {label: "#26 to #25: PointNet", run: II-pointnet, cells: [scan.26.rte_m, scan.26.rre_deg], paper: [0.45, 4.1]}
      IV-26: {label: "#26 to #25: voxel CNN", run: II-voxel, cells: [scan.26.rte_m, scan.26.rre_deg], paper: [3.05, 222.3]}
      k128-26: {label: "#26 to #25: GACM, k = 128", run: II-gacm-128, cells: [scan.26.rte_m, scan.26.rre_deg], paper: [0.52, 22.7]}
      k512-26: {label: "#26 to #25: GACM, k = 512", run: II-gacm-512, cells: [scan.26.rte_m, scan.26.rre_deg], paper: [0.15, 3.2]}
      I-27: {label: "#27 to #26: Super4PCS", run: II-super4pcs, cells: [scan.27.rte_m, scan.27.rre_deg], paper: [1.50, 8.3]}
      II-27: {label: "#27 to #26: FGR", run: II-fgr, cells: [scan.27.rte_m, scan.27.rre_deg], paper: [0.34, 9.4]}
      III-27: {label: "#27 to #26: PointNet", run: II-pointnet, cells: [scan.27.rte_m, scan.27.rre_deg], paper: [1.36, 17.5]}
      IV-27: {label: "#27 to #26: voxel CNN", run: II-voxel, cells: [scan.27.rte_m, scan.27.rre_deg], paper: [2.92, 268.0]}
      k128-27: {label: "#27 to #26: GACM, k = 128", run: II-gacm-128, cells: [scan.27.rte_m, scan.27.rre_deg], paper: [0.69, 2.0]}
      k512-27: {label: "#27 to #26: GACM, k = 512", run: II-gacm-512, cells: [scan.27.rte_m, scan.27.rre_deg], paper: [0.27, 2.0]}
  table-8:
    title: "Table 8: the network's modules in Dataset II"
    columns: [Network, "RTE < 1 m, RRE ≤ 10°", "RTE < 1 m, RRE ≤ 5°", "RTE < 0.5 m, RRE ≤ 2.5°"]
    figures: [success.0, success.1, success.2]
    rows:
      attention: {label: GAC, run: II-attention, paper: [25/30 (83%), 24/30 (80%), 16/30 (53%)]}
      capsules: {label: 3DCaps, run: II-capsules, paper: [0/30 (0%), 0/30 (0%), 0/30 (0%)]}
      both: {label: GAC + 3DCaps, run: II-gacm-128, paper: [27/30 (90%), 24/30 (80%), 17/30 (57%)]}
  table-9:
    title: "Table 9: RRE (°) in the last six pairs of Dataset II"
    columns: [Scans, GAC, GAC + 3DCaps]
    decimals: [1, 1]
    rows:
      scan-25: {label: "#25 to #24", cells: [II-attention.scan.25.rre_deg, II-gacm-128.scan.25.rre_deg], paper: [43.2, 1.9]}
      scan-26: {label: "#26 to #25", cells: [II-attention.scan.26.rre_deg, II-gacm-128.scan.26.rre_deg], paper: [21.6, 22.7]}
      scan-27: {label: "#27 to #26", cells: [II-attention.scan.27.rre_deg, II-gacm-128.scan.27.rre_deg], paper: [11.5, 2.0]}
      scan-28: {label: "#28 to #27", cells: [II-attention.scan.28.rre_deg, II-gacm-128.scan.28.rre_deg], paper: [42.3, 15.9]}
      scan-29: {label: "#29 to #28", cells: [II-attention.scan.29.rre_deg, II-gacm-128.scan.29.rre_deg], paper: [4.0, 3.8]}
      scan-30: {label: "#30 to #29", cells: [II-attention.scan.30.rre_deg, II-gacm-128.scan.30.rre_deg], paper: [24.7, 12.3]}

plots:
  figure-4:
    title: "Figure 4: RMSE in Dataset I against z and k"
    note: The paper's text gives no values. It finds k = 128 with z = 3000 worst, and k = 512 with z = 3000 best.
    panels:
      mean:
        x: Keypoints z
        y: Mean RMSE (m)
        log_y: true
        series:
          k128:
            label: k = 128
            x: [sizes.z, sizes.middle_z, sizes.largest_z]
            y: [k128-z1.mean_rmse_m, k128-z2.mean_rmse_m, k128-z3.mean_rmse_m]
          k256:
            label: k = 256
            x: [sizes.z, sizes.middle_z, sizes.largest_z]
            y: [k256-z1.mean_rmse_m, k256-z2.mean_rmse_m, k256-z3.mean_rmse_m]
          k512:
            label: k = 512
            x: [sizes.z, sizes.middle_z, sizes.largest_z]
            y: [k512-z1.mean_rmse_m, k512-z2.mean_rmse_m, k512-z3.mean_rmse_m]
      deviation:
        x: Keypoints z
        y: Deviation of RMSE (m)
        series:
          k128:
            label: k = 128
            x: [sizes.z, sizes.middle_z, sizes.largest_z]
            y: [k128-z1.rmse_deviation_m, k128-z2.rmse_deviation_m, k128-z3.rmse_deviation_m]
          k256:
            label: k = 256
            x: [sizes.z, sizes.middle_z, sizes.largest_z]
            y: [k256-z1.rmse_deviation_m, k256-z2.rmse_deviation_m, k256-z3.rmse_deviation_m]
          k512:
            label: k = 512
            x: [sizes.z, sizes.middle_z, sizes.largest_z]
            y: [k512-z1.rmse_deviation_m, k512-z2.rmse_deviation_m, k512-z3.rmse_deviation_m]
