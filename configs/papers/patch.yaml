# The experiments of the patch network's paper. docs/tasks/reproduce.md explains them.
title: Deep localization of static scans in mobile mapping point clouds
citation: Zang, Meng, Lindenbergh, Truong-Hong and Li, Remote Sensing 13(2), 219, 2021
sizes:
  minutes: [1, 5, 30, 400]
  TU_Delft_test_batches: [40, 250, 1600, 1600]
  TU_Delft_holdout_batches: [30, 150, 992, 992]
  Shanghai_test_batches: [40, 200, 1000, 1000]
  Shanghai_holdout_batches: [30, 100, 640, 640]
  scan_reach_m: [40, 60, 60, 200]
  # Of simulated surveys. The last column gives about the paper's numbers of points.
  stations: [6, 12, 16, 16]
  rays_per_station: [90000, 300000, 1000000, 6000000]
  frames_in_TU_Delft: [40, 100, 160, 160]
  frames_in_Shanghai: [40, 80, 300, 1150]
  rays_per_frame: [30000, 50000, 100000, 250000]

# The one list of them. The report shows it, and docs/reference/departures.md is made from it.
departures:
  cylinders: >-
    The pixels of the connected components and the tolerances of the fits are not given. A pixel is
    0.25 m. A circle needs six points, and a cylinder three circles above one another. Step 6 joins
    cylinders within 1 m in plan. Façade lines are fitted to flat upright points, in cells of 20 m.
  scenes: >-
    The paper does not say how it cut its scenes. In locate, a scene is the map within the scan's
    reach of the middle of a 32 m cell, and --near leaves only the cells around it. In the tables,
    there is a scene for each of the four stations that lie farthest apart, and a fifth far from
    them.
  drift: >-
    Coherent point drift runs in plan, from the scan as it lies, so it finds no large turn. The
    height is that between the two centroids.
  batches: >-
    How locate gets its batches is not said. The scan at its start pose and the map are cut on one
    grid, and the cells that both fill are dealt into up to 100 batches of ten. Of the accepted
    batches' poses, the one nearest to the others is the answer. If none is accepted, the drift's
    pose stands.
  pose: >-
    The six numbers of a pose are a rotation vector and a translation. The pairs' weights are the
    softmax of minus their distances, since the closest are to dominate. The source's origin lies
    among its cells.
  training: >-
    The optimiser and its schedule are not given. We use Adam, from 0.001 down to zero over ten
    epochs, with one batch a step. The threshold of equation 8 is left out in training, where it
    would cut off the gradient.
  split: >-
    Training and test batches come from different stations or tiles. The paper describes no split.
    Distractors are targets of other batches.
  table-6: >-
    The four parts of Table 6 stand in the order that follows from Table 5.
  baselines: >-
    The classical baselines are our own programs, with Table 7's voxel, reach and ICP iterations.
    ICP and FPFH get the station and the map within 60 m of a batch, and CPD its 2,560 points. Each
    takes as many batches as its time allows, and its time is scaled to 8 million points.

runs:
  delft:
    kind: site
    share: 0.5
    full_minutes: 2
    title: TU Delft campus data
    name: delft
    paper_stations: 4
    station_points: 55200000
    map_points: 63700000
    train_share: 0.7
    stations: {visit: 1, spacing_m: 25, scans: $sizes.stations, rays: $sizes.rays_per_station}
    drive: {size_m: 400, spacing_m: 4, scans: $sizes.frames_in_TU_Delft, rays: $sizes.rays_per_frame}
  shanghai:
    kind: site
    share: 0.3
    full_minutes: 4
    title: Shanghai urban data
    name: shanghai
    map_points: 212400000
    train_share: 0.7
    drive: {seed: 1000, size_m: 800, spacing_m: 4, scans: $sizes.frames_in_Shanghai, rays: $sizes.rays_per_frame}

  places:
    kind: places
    share: 0.3
    full_minutes: 1
    scans: $delft.scans
    map: $delft.map
    cylinders: $delft.cylinders
    stations: 4
    reach_m: $sizes.scan_reach_m
    partner_m: 10
    least_rho: 0.6
    most_gamma_m: 10

  # Table 7's settings. Each baseline takes as many of the test batches as its time allows.
  delft-icp-point:
    kind: patch-baseline
    share: 0.5
    full_minutes: 20
    method: icp-point
    batches: {config: patch-paper, scans: $delft.scans, map: $delft.map, range: $delft.test_range, count: $sizes.TU_Delft_test_batches}
    voxel_m: 1
    radius_m: 60
    register.local_reach_m: 5
    rounds: 400 # of 50 iterations
  delft-icp-plane: {like: delft-icp-point, method: icp-plane}
  delft-fpfh-ransac: {like: delft-icp-point, method: fpfh-ransac, rounds: 1}
  delft-cpd: {like: delft-icp-point, method: cpd, radius_m: 0, voxel_m: 0.25, register.local_reach_m: 0, rounds: 1}
  shanghai-icp-point:
    like: delft-icp-point
    batches: {config: patch-paper-shanghai, scans: '', map: $shanghai.map, range: $shanghai.test_range, count: $sizes.Shanghai_test_batches}
  shanghai-icp-plane: {like: shanghai-icp-point, method: icp-plane}
  shanghai-cpd: {like: shanghai-icp-point, method: cpd, radius_m: 0, voxel_m: 0.25, register.local_reach_m: 0, rounds: 1}

  delft-builtin:
    kind: patches
    share: 0.2
    full_minutes: 0.5
    model: builtin
    batches: {config: patch-paper, scans: $delft.scans, map: $delft.map, range: $delft.test_range, count: $sizes.TU_Delft_test_batches}
  shanghai-builtin:
    like: delft-builtin
    batches: {config: patch-paper-shanghai, scans: '', map: $shanghai.map, range: $shanghai.test_range, count: $sizes.Shanghai_test_batches}

  delft-network-a:
    kind: train
    share: 4
    full_minutes: 12
    config: patch-paper
    data: {train: $delft.scans, train_map: $delft.map, train_scans: $delft.train_range}
    threshold.batches: $sizes.TU_Delft_holdout_batches
  delft-a: {like: delft-builtin, model: $delft-network-a.model}
  delft-holdout:
    like: delft-a
    batches: {range: $delft.train_range, held_back: true, count: $sizes.TU_Delft_holdout_batches}
  delft-network-b: {like: delft-network-a, share: 3, loss.transformation: 100}
  delft-b: {like: delft-builtin, model: $delft-network-b.model}
  shanghai-network-a:
    kind: train
    share: 3
    full_minutes: 8
    config: patch-paper-shanghai
    data: {train_map: $shanghai.map, train_scans: $shanghai.train_range}
    threshold.batches: $sizes.Shanghai_holdout_batches
  shanghai-a: {like: shanghai-builtin, model: $shanghai-network-a.model}
  shanghai-network-b: {like: shanghai-network-a, loss.transformation: 100}
  shanghai-b: {like: shanghai-builtin, model: $shanghai-network-b.model}

tables:
  table-4:
    title: 'Table 4: what is extracted from the scenes and the scans'
    note: A cylinder is correct within 0.5 m of a true pole, trunk or pillar.
    columns: [Cloud, Façade lines, Cylinders, Façade time (s), Cylinder time (s), Correct cylinders (%)]
    figures: [facades, cylinders, facade_s, cylinder_s, correct]
    scale: [1, 1, 1, 1, 100]
    decimals: [0, 0, 2, 2, 1]
    rows:
      scene1: {label: MLS scene 1, run: places.scenes.0, paper: [2, 298, 9.5, 25.9, 81.6]}
      scene2: {label: MLS scene 2, run: places.scenes.1, paper: [86, 522, 35.8, 41.5, 78.9]}
      scene3: {label: MLS scene 3, run: places.scenes.2, paper: [137, 641, 47.0, 53.1, 93.5]}
      scene4: {label: MLS scene 4, run: places.scenes.3, paper: [100, 498, 41.0, 40.0, 89.5]}
      scene5: {label: MLS scene 5, run: places.scenes.4, paper: [35, 467, 27.4, 45.3, 84.0]}
      scan1: {label: TLS scan 1, run: places.stations.0, paper: [26, 191, 6.3, 12.4, 85.6]}
      scan2: {label: TLS scan 2, run: places.stations.1, paper: [115, 159, 8.5, 11.6, 81.0]}
      scan3: {label: TLS scan 3, run: places.stations.2, paper: [49, 235, 6.4, 11.0, 95.8]}
      scan4: {label: TLS scan 4, run: places.stations.3, paper: [110, 168, 7.7, 12.2, 92.5]}
  table-4-ours:
    title: 'Table 4 as locate does it'
    note: Our cylinders need no circle, must stand free, and keep 0.5 m from a façade.
    columns: [Cloud, Cylinders, Correct cylinders (%)]
    figures: [our_cylinders, our_correct]
    scale: [1, 100]
    decimals: [0, 1]
    rows:
      scene1: {label: MLS scene 1, run: places.scenes.0}
      scene2: {label: MLS scene 2, run: places.scenes.1}
      scene3: {label: MLS scene 3, run: places.scenes.2}
      scene4: {label: MLS scene 4, run: places.scenes.3}
      scene5: {label: MLS scene 5, run: places.scenes.4}
      scan1: {label: TLS scan 1, run: places.stations.0}
      scan2: {label: TLS scan 2, run: places.stations.1}
      scan3: {label: TLS scan 3, run: places.stations.2}
      scan4: {label: TLS scan 4, run: places.stations.3}
  table-5:
    title: 'Table 5: similarity ρ and mean distance γ'
    note: The scene of TLS k is MLS k + 1.
    columns: [Scan, MLS 1, MLS 2, MLS 3, MLS 4, MLS 5]
    figures: [0, 1, 2, 3, 4]
    decimals: [2, 2, 2, 2, 2]
    rows:
      rho-1: {label: 'TLS 1, ρ', run: places.published.rho.0, paper: [0.45, 0.60, 0.60, 0.51, 0.56]}
      gamma-1: {label: 'TLS 1, γ (m)', run: places.published.gamma_m.0, paper: [16.2, 10.6, 10.1, 18.6, 11.3]}
      rho-2: {label: 'TLS 2, ρ', run: places.published.rho.1, paper: [0.62, 0.63, 0.73, 0.63, 0.63]}
      gamma-2: {label: 'TLS 2, γ (m)', run: places.published.gamma_m.1, paper: [10.5, 8.8, 7.5, 11.6, 8.5]}
      rho-3: {label: 'TLS 3, ρ', run: places.published.rho.2, paper: [0.69, 0.72, 0.77, 0.83, 0.82]}
      gamma-3: {label: 'TLS 3, γ (m)', run: places.published.gamma_m.2, paper: [7.2, 6.7, 5.9, 5.5, 5.3]}
      rho-4: {label: 'TLS 4, ρ', run: places.published.rho.3, paper: [0.63, 0.68, 0.69, 0.64, 0.79]}
      gamma-4: {label: 'TLS 4, γ (m)', run: places.published.gamma_m.3, paper: [8.9, 7.7, 7.6, 8.9, 6.1]}
  table-5-voted:
    title: 'Table 5 as locate does it'
    note: The drift starts from a vote over all headings, and a partner is within 1 m, not 10 m.
    columns: [Scan, MLS 1, MLS 2, MLS 3, MLS 4, MLS 5]
    figures: [0, 1, 2, 3, 4]
    decimals: [2, 2, 2, 2, 2]
    rows:
      rho-1: {label: 'TLS 1, ρ', run: places.voted.rho.0}
      gamma-1: {label: 'TLS 1, γ (m)', run: places.voted.gamma_m.0}
      rho-2: {label: 'TLS 2, ρ', run: places.voted.rho.1}
      gamma-2: {label: 'TLS 2, γ (m)', run: places.voted.gamma_m.1}
      rho-3: {label: 'TLS 3, ρ', run: places.voted.rho.2}
      gamma-3: {label: 'TLS 3, γ (m)', run: places.voted.gamma_m.2}
      rho-4: {label: 'TLS 4, ρ', run: places.voted.rho.3}
      gamma-4: {label: 'TLS 4, γ (m)', run: places.voted.gamma_m.3}
  table-6:
    title: 'Table 6: the decisions'
    note: 'x is undecided, 0 no match and 1 a match. Ours decides one scan at each step.'
    columns: [Step and scan, MLS 1, MLS 2, MLS 3, MLS 4, MLS 5]
    figures: [0, 1, 2, 3, 4]
    rows:
      step-0-1: {label: 'Outliers removed, TLS 1', run: places.published.steps.0.0, paper: [0, 0, 0, 0, 0]}
      step-0-2: {label: 'Outliers removed, TLS 2', run: places.published.steps.0.1, paper: [0, x, x, 0, x]}
      step-0-3: {label: 'Outliers removed, TLS 3', run: places.published.steps.0.2, paper: [x, x, x, x, x]}
      step-0-4: {label: 'Outliers removed, TLS 4', run: places.published.steps.0.3, paper: [x, x, x, x, x]}
      step-1-1: {label: 'First decision, TLS 1', run: places.published.steps.1.0, paper: [0, 0, 0, 0, 0]}
      step-1-2: {label: 'First decision, TLS 2', run: places.published.steps.1.1, paper: [0, 0, 1, 0, 0]}
      step-1-3: {label: 'First decision, TLS 3', run: places.published.steps.1.2, paper: [x, x, 0, x, x]}
      step-1-4: {label: 'First decision, TLS 4', run: places.published.steps.1.3, paper: [x, x, 0, x, x]}
      step-2-1: {label: 'Second decision, TLS 1', run: places.published.steps.2.0, paper: [0, 0, 0, 0, 0]}
      step-2-2: {label: 'Second decision, TLS 2', run: places.published.steps.2.1, paper: [0, 0, 1, 0, 0]}
      step-2-3: {label: 'Second decision, TLS 3', run: places.published.steps.2.2, paper: [0, 0, 0, 1, 0]}
      step-2-4: {label: 'Second decision, TLS 4', run: places.published.steps.2.3, paper: [0, 0, 0, 0, 1]}
      step-4-1: {label: 'Last decision, TLS 1', run: places.published.steps.4.0, paper: [0, 1, 0, 0, 0]}
      step-4-2: {label: 'Last decision, TLS 2', run: places.published.steps.4.1, paper: [0, 0, 1, 0, 0]}
      step-4-3: {label: 'Last decision, TLS 3', run: places.published.steps.4.2, paper: [0, 0, 0, 1, 0]}
      step-4-4: {label: 'Last decision, TLS 4', run: places.published.steps.4.3, paper: [0, 0, 0, 0, 1]}
  table-6-success:
    title: 'Table 6: scans that are given their own scene'
    columns: [Method, Right, Wrong, Success (%)]
    figures: [right, wrong, success]
    scale: [1, 1, 100]
    decimals: [0, 0, 0]
    rows:
      a: {label: As published, run: places.published, paper: [4, '', 100]}
      b: {label: 'Ours: locate --method patch', run: places.voted}
  table-8:
    title: 'Table 8: pose errors on the TU Delft test batches'
    note: >-
      Errors are over the batches that got a pose: for a network, those that its search accepted. Right is
      within 1 m and 5°. The paper's / is a failure. The built-in model was trained beforehand, on other data.
    columns: [Method, Mean rotation error (°), Mean translation error (m), Max rotation error (°), Max translation error (m), Time for 8 million points (s), Batches, With a pose, Right]
    figures: [mean_deg, mean_m, max_deg, max_m, seconds_per_million, batches, posed, right]
    scale: [1, 1, 1, 1, 8, 1, 1, 1]
    decimals: [2, 2, 2, 2, 2, 0, 0, 0]
    rows:
      icp-point: {label: Point-to-point ICP, run: delft-icp-point.errors, paper: [0.40, 1.94, 0.40, 1.95, 380.16, '', '', '']}
      icp-plane: {label: Point-to-plane ICP, run: delft-icp-plane.errors, paper: [0.34, 1.76, 0.35, 1.76, 179.27, '', '', '']}
      fpfh-ransac: {label: FPFH + RANSAC, run: delft-fpfh-ransac.errors, paper: ['/', '/', '/', '/', 922.76, '', '', '']}
      cpd: {label: CPD, run: delft-cpd.errors, paper: [0.27, 0.95, 1.09, 5.02, '>1000', '', '', '']}
      predicted-a: {label: 'Predicted, network A', run: delft-a.predicted, paper: [8.16, 9.40, 8.81, 36.02, 26.00, '', '', '']}
      predicted-b: {label: 'Predicted, network B', run: delft-b.predicted, paper: [6.66, 13.66, 7.43, 24.94, 26.33, '', '', '']}
      corrected-a: {label: 'Corrected, network A', run: delft-a.corrected, paper: [0.25, 0.88, 1.26, 4.07, 36.97, '', '', '']}
      corrected-b: {label: 'Corrected, network B', run: delft-b.corrected, paper: [0.24, 0.88, 1.26, 4.06, 35.98, '', '', '']}
      true-a: {label: 'Corrected, network A, given the true pairs', run: delft-a.corrected_from_true_pairs}
      true-b: {label: 'Corrected, network B, given the true pairs', run: delft-b.corrected_from_true_pairs}
      predicted-builtin: {label: 'Predicted, our built-in model', run: delft-builtin.predicted}
      corrected-builtin: {label: 'Corrected, our built-in model', run: delft-builtin.corrected}
  table-9:
    title: 'Table 9: pose errors on the Shanghai test batches'
    note: >-
      Errors are over the batches that got a pose: for a network, those that its search accepted. Right is
      within 1 m and 5°. The paper's / is a failure. The built-in model was trained beforehand, on other data.
    columns: [Method, Mean rotation error (°), Mean translation error (m), Max rotation error (°), Max translation error (m), Time for 8 million points (s), Batches, With a pose, Right]
    figures: [mean_deg, mean_m, max_deg, max_m, seconds_per_million, batches, posed, right]
    scale: [1, 1, 1, 1, 8, 1, 1, 1]
    decimals: [2, 2, 2, 2, 2, 0, 0, 0]
    rows:
      icp-point: {label: Point-to-point ICP, run: shanghai-icp-point.errors, paper: ['/', '/', '/', '/', '>1000', '', '', '']}
      icp-plane: {label: Point-to-plane ICP, run: shanghai-icp-plane.errors, paper: ['/', '/', '/', '/', '>1000', '', '', '']}
      cpd: {label: CPD, run: shanghai-cpd.errors, paper: ['/', '/', '/', '/', '>1000', '', '', '']}
      predicted-a: {label: 'Predicted, network A', run: shanghai-a.predicted, paper: [16.15, 21.23, 65.98, 94.97, 17.26, '', '', '']}
      predicted-b: {label: 'Predicted, network B', run: shanghai-b.predicted, paper: [23.85, 22.35, 66.12, 41.11, 16.97, '', '', '']}
      corrected-a: {label: 'Corrected, network A', run: shanghai-a.corrected, paper: [0.03, 0.06, 0.14, 0.34, 23.42, '', '', '']}
      corrected-b: {label: 'Corrected, network B', run: shanghai-b.corrected, paper: [0.03, 0.07, 0.18, 0.36, 23.72, '', '', '']}
      true-a: {label: 'Corrected, network A, given the true pairs', run: shanghai-a.corrected_from_true_pairs}
      true-b: {label: 'Corrected, network B, given the true pairs', run: shanghai-b.corrected_from_true_pairs}
      predicted-builtin: {label: 'Predicted, our built-in model', run: shanghai-builtin.predicted}
      corrected-builtin: {label: 'Corrected, our built-in model', run: shanghai-builtin.corrected}
  figure-9-threshold:
    title: 'Figure 9: the search at the threshold that validation chose'
    note: A threshold is in the units of its own network's features.
    columns: [Batches, Threshold, Patch precision (%), Patch recall (%), Batch precision (%), Batch recall (%)]
    figures: [patch.chosen.threshold, patch.chosen.precision, patch.chosen.recall, batch.chosen.precision, batch.chosen.recall]
    scale: [1, 100, 100, 100, 100]
    decimals: [2, 1, 1, 1, 1]
    rows:
      a: {label: 'Holdout, network A', run: delft-holdout.search.0, paper: [100.0, above 95, nearly 50, above 95, nearly 50]}
      b: {label: 'Test, network A', run: delft-a.search.0}
      c: {label: 'Test, our built-in model', run: delft-builtin.search.0}
  figure-10-rate:
    title: 'Figure 10: the time of the search'
    note: Ours includes computing the features. The paper's is for "more than 8 million points".
    columns: [Model, Time for 8 million points (s)]
    figures: [search_seconds_per_million]
    scale: [8]
    rows:
      a: {label: Network A, run: delft-a, paper: [about 34]}
      b: {label: Our built-in model, run: delft-builtin}
  figure-12-slopes:
    title: 'Figure 12: the precision that each added patch costs'
    columns: [Model, Of patches (points of %), Of batches (points of %)]
    figures: [patch, batch]
    scale: [100, 100]
    rows:
      a: {label: Network A, run: delft-a.loss_per_distractor, paper: [about 1.1, about 2.2]}
      b: {label: Our built-in model, run: delft-builtin.loss_per_distractor}
  figure-13-slopes:
    title: 'Figure 13: the error that each displaced centre adds'
    columns: [Test batches, Translation (m), Rotation (°)]
    figures: [m_per_offset, deg_per_offset]
    rows:
      a: {label: 'TU Delft, network A', run: delft-a, paper: [about 0.65, about 0.2]}
      b: {label: 'Shanghai, network A', run: shanghai-a, paper: [about 0.45, about 0.35]}

plots:
  figure-9:
    title: 'Figure 9: precision and recall on the holdout batches as the threshold rises'
    panels:
      a:
        title: Patches
        x: 1 − precision
        y: Recall
        series:
          a: {label: Network A, shape: line, x: delft-holdout.search.0.patch.curve.*.false_share, y: delft-holdout.search.0.patch.curve.*.recall}
          b: {label: The chosen threshold, shape: markers, x: delft-holdout.search.0.patch.chosen.false_share, y: delft-holdout.search.0.patch.chosen.recall}
      b:
        title: Batches
        x: 1 − precision
        y: Recall
        series:
          a: {label: Network A, shape: line, x: delft-holdout.search.0.batch.curve.*.false_share, y: delft-holdout.search.0.batch.curve.*.recall}
          b: {label: The chosen threshold, shape: markers, x: delft-holdout.search.0.batch.chosen.false_share, y: delft-holdout.search.0.batch.chosen.recall}
  figure-10:
    title: 'Figure 10: the time of the search against the points'
    panels:
      a:
        x: Points (millions)
        y: Time of features and search (s)
        series:
          a: {label: Network A, x: delft-a.times.*.million_points, y: delft-a.times.*.seconds}
          b: {label: Our built-in model, x: delft-builtin.times.*.million_points, y: delft-builtin.times.*.seconds}
  figure-12:
    title: 'Figure 12: precision and recall of network A on the test batches, with Nw patches added'
    panels:
      a:
        title: Patches
        x: 1 − precision
        y: Recall
        series:
          a: {label: Nw = 0, shape: line, x: delft-a.search.0.patch.curve.*.false_share, y: delft-a.search.0.patch.curve.*.recall}
          b: {label: Nw = 2, shape: line, x: delft-a.search.1.patch.curve.*.false_share, y: delft-a.search.1.patch.curve.*.recall}
          c: {label: Nw = 4, shape: line, x: delft-a.search.2.patch.curve.*.false_share, y: delft-a.search.2.patch.curve.*.recall}
          d: {label: Nw = 6, shape: line, x: delft-a.search.3.patch.curve.*.false_share, y: delft-a.search.3.patch.curve.*.recall}
          e: {label: Nw = 8, shape: line, x: delft-a.search.4.patch.curve.*.false_share, y: delft-a.search.4.patch.curve.*.recall}
          f: {label: Nw = 10, shape: line, x: delft-a.search.5.patch.curve.*.false_share, y: delft-a.search.5.patch.curve.*.recall}
      b:
        title: Batches
        x: 1 − precision
        y: Recall
        series:
          a: {label: Nw = 0, shape: line, x: delft-a.search.0.batch.curve.*.false_share, y: delft-a.search.0.batch.curve.*.recall}
          b: {label: Nw = 2, shape: line, x: delft-a.search.1.batch.curve.*.false_share, y: delft-a.search.1.batch.curve.*.recall}
          c: {label: Nw = 4, shape: line, x: delft-a.search.2.batch.curve.*.false_share, y: delft-a.search.2.batch.curve.*.recall}
          d: {label: Nw = 6, shape: line, x: delft-a.search.3.batch.curve.*.false_share, y: delft-a.search.3.batch.curve.*.recall}
          e: {label: Nw = 8, shape: line, x: delft-a.search.4.batch.curve.*.false_share, y: delft-a.search.4.batch.curve.*.recall}
          f: {label: Nw = 10, shape: line, x: delft-a.search.5.batch.curve.*.false_share, y: delft-a.search.5.batch.curve.*.recall}
  figure-13:
    title: 'Figure 13: the error of network A from the true pairs, with some centres displaced'
    panels:
      a:
        x: Centres displaced
        y: Mean rotation error (°)
        series:
          a: {label: TU Delft ranges, x: delft-a.offsets.*.level, y: delft-a.offsets.*.mean_deg}
          b: {label: Shanghai ranges, x: shanghai-a.offsets.*.level, y: shanghai-a.offsets.*.mean_deg}
      b:
        x: Centres displaced
        y: Mean translation error (m)
        series:
          a: {label: TU Delft ranges, x: delft-a.offsets.*.level, y: delft-a.offsets.*.mean_m}
          b: {label: Shanghai ranges, x: shanghai-a.offsets.*.level, y: shanghai-a.offsets.*.mean_m}
