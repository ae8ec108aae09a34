# docs/tasks/reproduce.md describes these experiments.
title: Marker-free correction of mobile surveys
citation: >-
  B. Yang, Y. Li, X. Zou and Z. Dong, A marker-free calibration method for mobile laser scanning
  point clouds correction, ISPRS Commission II

sizes:
  minutes: [1, 5, 30, 150]
  rays: [5500, 18000, 400000, 7000000] # for each 3 m; in full, about the paper's number of points
  terrace_m: [200, 790, 790, 790] # a route of 1.1 km
  park_laps: [2, 3, 3, 3]
  most_points: [500000, 4000000, 80000000, 0] # of a survey that is given

# The one list of them. The report shows it, and docs/reference/departures.md is made from it.
departures:
  cuts: >-
    The thresholds of the partition are not given. A sharp change is 1 m/s² or 10°/s, and its cuts
    lie 3 m beyond it. A crossing's lie 6 m from it. An overlapping point is within 20 m. No cut
    lies within a quarter of a segment of the one before. A large segment is three small ones.
  descriptor: >-
    Binary shape context is cited and not described. Ours has 768 bits from a ball of 1.5 m, with
    keypoints 0.5 m apart, and 64 visual words. A fixed direction settles its frame's signs.
  overlaps: >-
    The IoU is of boxes along the axes, round the points within 35 m of the vehicle. Its thresholds
    are not given, and both are 0.2. Segments less than 60 m apart along the route are no revisit.
  matching: >-
    The solver is not named. It is RANSAC, with inliers of 1 m for large segments and 0.5 m for
    small ones. A large segment's features are sought within --max-shift, and a small one's within
    1.5 m.
  mismatches: >-
    The limits of section 3.3.3 are not given. They are 12 features, 2 degrees, and a one-sided
    level of 0.1 %. As printed, the t-test divides by the deviation of the mean, so it removes a
    quarter or more of the matches: those with the largest shifts.
  distance: >-
    The distance d is not defined. Distances are squared, and a turn counts by how far it moves a
    point at 20 m. The smooth term has four virtual points at each cut: 10 m to each side, level
    with the vehicle and 5 m higher. Its weight is the ratio of the summed distances after the first
    stage. The inertial term is from the recorded pose.
  points: >-
    The paper's homonymous points were picked by hand. With a known drift ours are exact: 2,000
    places that two passes saw from within 20 m. After pairwise registration, one is moved by the
    match of its own two segments, and left out if none was kept.
  data: >-
    The surveys of Shanghai are not public, so no table is called a reproduction.

runs:
  # The drifts give mismatches about as large as the paper's.
  data-1:
    kind: survey
    full_minutes: 30
    names: [data-1, data1, data_1]
    others: [data-1, data1, data_1, data-2, data2, data_2, data-3, data3, data_3]
    given.most_points: $sizes.most_points
    simulate.scanner: mobile
    simulate.profilers: 2
    simulate.rays: $sizes.rays
    simulate.scene: terrace
    simulate.size_m: $sizes.terrace_m
    simulate.loops: 1
    simulate.drift_m: 0.16
  data-2:
    like: data-1
    names: [data-2, data2, data_2]
    simulate.scene: park
    simulate.seed: 7
    simulate.size_m: 240
    simulate.loops: $sizes.park_laps
    simulate.drift_m: 0.33
  data-3:
    like: data-1
    names: [data-3, data3, data_3]
    alone: true
    simulate.scene: city
    simulate.seed: 1
    simulate.size_m: 500
    simulate.loops: 2
    simulate.crossing: true
    simulate.drift_m: 0.8

  bsc-1-20:
    kind: correction
    full_minutes: 4
    clouds: $data-1.clouds
    trajectory: $data-1.trajectory
    homonymous: $data-1.homonymous
    method: bsc-paper
    segment_m: 20
    report: true
  bsc-1-5: {like: bsc-1-20, segment_m: 5, report: false}
  bsc-1-10: {like: bsc-1-20, segment_m: 10, report: false}
  bsc-1-40: {like: bsc-1-20, segment_m: 40, report: false}
  ours-1: {like: bsc-1-20, method: bsc, report: false}
  auto-1: {like: bsc-1-20, method: auto, report: false}

  bsc-2-20: {like: bsc-1-20, clouds: $data-2.clouds, trajectory: $data-2.trajectory, homonymous: $data-2.homonymous}
  bsc-2-5: {like: bsc-2-20, segment_m: 5, report: false}
  bsc-2-10: {like: bsc-2-20, segment_m: 10, report: false}
  bsc-2-40: {like: bsc-2-20, segment_m: 40, report: false}
  ours-2: {like: bsc-2-20, method: bsc, report: false}
  auto-2: {like: bsc-2-20, method: auto, report: false}

  bsc-3-20: {like: bsc-1-20, clouds: $data-3.clouds, trajectory: $data-3.trajectory, homonymous: $data-3.homonymous}
  bsc-3-5: {like: bsc-3-20, segment_m: 5, report: false}
  bsc-3-10: {like: bsc-3-20, segment_m: 10, report: false}
  bsc-3-40: {like: bsc-3-20, segment_m: 40, report: false}
  ours-3: {like: bsc-3-20, method: bsc, report: false}
  auto-3: {like: bsc-3-20, method: auto, report: false}

tables:
  table-1:
    title: 'Table 1: the surveys'
    columns: [Survey, Route (km), Points (billion), Homonymous points]
    figures: [route_m, points, homonymous_count]
    decimals: [2, 4, 0]
    scale: [0.001, 0.000000001, 1]
    rows:
      data-1: {label: Data 1, run: data-1, paper: ['1.1', '1.2', '']}
      data-2: {label: Data 2, run: data-2, paper: ['0.85', '1.57', '']}
      data-3: {label: Data 3, run: data-3, paper: ['0.65', '1.57', '']}

  table-2-data:
    title: 'Table 2: the data term, by segment length'
    note: >-
      The RMSE of homonymous points, as published unless stated. After pairwise registration it
      is over the share of them whose segments were matched, and otherwise over all.
    columns: [Survey, Origin (m), Pairwise (m), Matched (%), Global (m), Verdict]
    figures: [origin.data_m, pairwise.data_m, pairwise.share, global.data_m, status]
    decimals: [3, 3, 0, 3]
    scale: [1, 1, 100]
    rows:
      bsc-1-5: {label: 'Data 1, 5 m', run: bsc-1-5, paper: ['0.188', '0.068', '', '0.329', '']}
      bsc-1-10: {label: 'Data 1, 10 m', run: bsc-1-10, paper: ['0.191', '0.052', '', '0.007', '']}
      bsc-1-20: {label: 'Data 1, 20 m', run: bsc-1-20, paper: ['0.199', '0.039', '', '0.064', '']}
      bsc-1-40: {label: 'Data 1, 40 m', run: bsc-1-40, paper: ['0.182', '0.066', '', '0.067', '']}
      ours-1: {label: 'Data 1, 20 m, our --method bsc', run: ours-1}
      auto-1: {label: 'Data 1, 20 m, our default', run: auto-1}
      bsc-2-5: {label: 'Data 2, 5 m', run: bsc-2-5, paper: ['0.396', '0.091', '', '0.99', '']}
      bsc-2-10: {label: 'Data 2, 10 m', run: bsc-2-10, paper: ['0.422', '0.083', '', '0.093', '']}
      bsc-2-20: {label: 'Data 2, 20 m', run: bsc-2-20, paper: ['0.459', '0.092', '', '0.093', '']}
      bsc-2-40: {label: 'Data 2, 40 m', run: bsc-2-40, paper: ['0.403', '0.09', '', '0.103', '']}
      ours-2: {label: 'Data 2, 20 m, our --method bsc', run: ours-2}
      auto-2: {label: 'Data 2, 20 m, our default', run: auto-2}
      bsc-3-5: {label: 'Data 3, 5 m', run: bsc-3-5, paper: ['0.737', '0.093', '', '0.154', '']}
      bsc-3-10: {label: 'Data 3, 10 m', run: bsc-3-10, paper: ['0.729', '0.91', '', '0.124', '']}
      bsc-3-20: {label: 'Data 3, 20 m', run: bsc-3-20, paper: ['0.765', '0.084', '', '0.097', '']}
      bsc-3-40: {label: 'Data 3, 40 m', run: bsc-3-40, paper: ['0.771', '0.103', '', '0.111', '']}
      ours-3: {label: 'Data 3, 20 m, our --method bsc', run: ours-3}
      auto-3: {label: 'Data 3, 20 m, our default', run: auto-3}

  table-2-smooth:
    title: 'Table 2: the smooth term, by segment length'
    note: >-
      The RMSE of virtual points at the cuts. Our methods bend the segments, and leave no step by
      design. The last two columns move each segment rigidly, as the correction moves its middle.
    columns: [Survey, Origin (m), Pairwise (m), Global (m), Rigid (m), Its data term (m)]
    figures: [origin.smooth_m, pairwise.smooth_m, global.smooth_m, rigid.smooth_m, rigid.data_m]
    decimals: [3, 3, 3, 3, 3]
    rows:
      bsc-1-5: {label: 'Data 1, 5 m', run: bsc-1-5, paper: ['0', '0.184', '0.544', '', '']}
      bsc-1-10: {label: 'Data 1, 10 m', run: bsc-1-10, paper: ['0', '0.184', '0.104', '', '']}
      bsc-1-20: {label: 'Data 1, 20 m', run: bsc-1-20, paper: ['0', '0.193', '0.022', '', '']}
      bsc-1-40: {label: 'Data 1, 40 m', run: bsc-1-40, paper: ['0', '0.177', '0.033', '', '']}
      ours-1: {label: 'Data 1, 20 m, our --method bsc', run: ours-1}
      auto-1: {label: 'Data 1, 20 m, our default', run: auto-1}
      bsc-2-5: {label: 'Data 2, 5 m', run: bsc-2-5, paper: ['0', '0.387', '0.166', '', '']}
      bsc-2-10: {label: 'Data 2, 10 m', run: bsc-2-10, paper: ['0', '0.399', '0.113', '', '']}
      bsc-2-20: {label: 'Data 2, 20 m', run: bsc-2-20, paper: ['0', '0.386', '0.06', '', '']}
      bsc-2-40: {label: 'Data 2, 40 m', run: bsc-2-40, paper: ['0', '0.378', '0.029', '', '']}
      ours-2: {label: 'Data 2, 20 m, our --method bsc', run: ours-2}
      auto-2: {label: 'Data 2, 20 m, our default', run: auto-2}
      bsc-3-5: {label: 'Data 3, 5 m', run: bsc-3-5, paper: ['0', '0.736', '3.135', '', '']}
      bsc-3-10: {label: 'Data 3, 10 m', run: bsc-3-10, paper: ['0', '0.736', '0.089', '', '']}
      bsc-3-20: {label: 'Data 3, 20 m', run: bsc-3-20, paper: ['0', '0.752', '0.061', '', '']}
      bsc-3-40: {label: 'Data 3, 40 m', run: bsc-3-40, paper: ['0', '0.759', '0.065', '', '']}
      ours-3: {label: 'Data 3, 20 m, our --method bsc', run: ours-3}
      auto-3: {label: 'Data 3, 20 m, our default', run: auto-3}

  table-2-time:
    title: 'Table 2: time, by segment length'
    note: >-
      Optimization is both global stages. The default's seeks its ties anew in each round. The
      whole includes reading the points and describing them, but not writing them.
    columns: [Survey, Optimization (s), Matching (s), Whole (s)]
    figures: [adjusting_seconds, matching_seconds, seconds]
    decimals: [3, 2, 1]
    rows:
      bsc-1-5: {label: 'Data 1, 5 m', run: bsc-1-5, paper: ['11.534', '', '']}
      bsc-1-10: {label: 'Data 1, 10 m', run: bsc-1-10, paper: ['0.664', '', '']}
      bsc-1-20: {label: 'Data 1, 20 m', run: bsc-1-20, paper: ['0.156', '', '']}
      bsc-1-40: {label: 'Data 1, 40 m', run: bsc-1-40, paper: ['0.066', '', '']}
      ours-1: {label: 'Data 1, 20 m, our --method bsc', run: ours-1}
      auto-1: {label: 'Data 1, 20 m, our default', run: auto-1}
      bsc-2-5: {label: 'Data 2, 5 m', run: bsc-2-5, paper: ['6.321', '', '']}
      bsc-2-10: {label: 'Data 2, 10 m', run: bsc-2-10, paper: ['0.268', '', '']}
      bsc-2-20: {label: 'Data 2, 20 m', run: bsc-2-20, paper: ['0.168', '', '']}
      bsc-2-40: {label: 'Data 2, 40 m', run: bsc-2-40, paper: ['0.105', '', '']}
      ours-2: {label: 'Data 2, 20 m, our --method bsc', run: ours-2}
      auto-2: {label: 'Data 2, 20 m, our default', run: auto-2}
      bsc-3-5: {label: 'Data 3, 5 m', run: bsc-3-5, paper: ['4.407', '', '']}
      bsc-3-10: {label: 'Data 3, 10 m', run: bsc-3-10, paper: ['0.743', '', '']}
      bsc-3-20: {label: 'Data 3, 20 m', run: bsc-3-20, paper: ['0.129', '', '']}
      bsc-3-40: {label: 'Data 3, 40 m', run: bsc-3-40, paper: ['0.086', '', '']}
      ours-3: {label: 'Data 3, 20 m, our --method bsc', run: ours-3}
      auto-3: {label: 'Data 3, 20 m, our default', run: auto-3}

  partition:
    title: Segments and their matches (sections 4.2.1 and 4.2.2)
    note: An overlap is a segment and one other pass. Mismatches are those that section 3.3.3 removes.
    columns: [Survey, Segments, Mean length (m), Overlaps, Matches kept, Mismatches]
    figures: [segments, segment_m, overlaps, matches, mismatches]
    decimals: [0, 1, 0, 0, 0]
    rows:
      bsc-1-5: {label: 'Data 1, 5 m', run: bsc-1-5}
      bsc-1-10: {label: 'Data 1, 10 m', run: bsc-1-10}
      bsc-1-20: {label: 'Data 1, 20 m', run: bsc-1-20}
      bsc-1-40: {label: 'Data 1, 40 m', run: bsc-1-40}
      ours-1: {label: 'Data 1, 20 m, our --method bsc', run: ours-1}
      auto-1: {label: 'Data 1, 20 m, our default', run: auto-1}
      bsc-2-5: {label: 'Data 2, 5 m', run: bsc-2-5}
      bsc-2-10: {label: 'Data 2, 10 m', run: bsc-2-10}
      bsc-2-20: {label: 'Data 2, 20 m', run: bsc-2-20}
      bsc-2-40: {label: 'Data 2, 40 m', run: bsc-2-40}
      ours-2: {label: 'Data 2, 20 m, our --method bsc', run: ours-2}
      auto-2: {label: 'Data 2, 20 m, our default', run: auto-2}
      bsc-3-5: {label: 'Data 3, 5 m', run: bsc-3-5}
      bsc-3-10: {label: 'Data 3, 10 m', run: bsc-3-10}
      bsc-3-20: {label: 'Data 3, 20 m', run: bsc-3-20}
      bsc-3-40: {label: 'Data 3, 40 m', run: bsc-3-40}
      ours-3: {label: 'Data 3, 20 m, our --method bsc', run: ours-3}
      auto-3: {label: 'Data 3, 20 m, our default', run: auto-3}

plots:
  lengths:
    title: 'Table 2 as a plot: the data term after global optimization'
    panels:
      data-1:
        title: Data 1
        x: Segment length (m)
        y: Data term (m)
        log_y: true
        series:
          global:
            label: As published
            x: [5, 10, 20, 40]
            y: [bsc-1-5.global.data_m, bsc-1-10.global.data_m, bsc-1-20.global.data_m, bsc-1-40.global.data_m]
            paper_x: [5, 10, 20, 40]
            paper_y: [0.329, 0.007, 0.064, 0.067]
      data-2:
        title: Data 2
        x: Segment length (m)
        y: Data term (m)
        log_y: true
        series:
          global:
            label: As published
            x: [5, 10, 20, 40]
            y: [bsc-2-5.global.data_m, bsc-2-10.global.data_m, bsc-2-20.global.data_m, bsc-2-40.global.data_m]
            paper_x: [5, 10, 20, 40]
            paper_y: [0.99, 0.093, 0.093, 0.103]
      data-3:
        title: Data 3
        x: Segment length (m)
        y: Data term (m)
        log_y: true
        series:
          global:
            label: As published
            x: [5, 10, 20, 40]
            y: [bsc-3-5.global.data_m, bsc-3-10.global.data_m, bsc-3-20.global.data_m, bsc-3-40.global.data_m]
            paper_x: [5, 10, 20, 40]
            paper_y: [0.154, 0.124, 0.097, 0.111]

  figure-6:
    title: 'Figure 6: the partition of Data 3'
    note: The paper shows a route of 20 km.
    panels:
      length-5:
        title: 5 m
        map: true
        x: East (m)
        y: North (m)
        series:
          route: {label: Route, shape: line, x: bsc-3-5.route.*.x, y: bsc-3-5.route.*.y}
          cuts: {label: Cut, shape: markers, x: bsc-3-5.cuts.*.x, y: bsc-3-5.cuts.*.y}
      length-10:
        title: 10 m
        map: true
        x: East (m)
        y: North (m)
        series:
          route: {label: Route, shape: line, x: bsc-3-10.route.*.x, y: bsc-3-10.route.*.y}
          cuts: {label: Cut, shape: markers, x: bsc-3-10.cuts.*.x, y: bsc-3-10.cuts.*.y}
      length-20:
        title: 20 m
        map: true
        x: East (m)
        y: North (m)
        series:
          route: {label: Route, shape: line, x: bsc-3-20.route.*.x, y: bsc-3-20.route.*.y}
          cuts: {label: Cut, shape: markers, x: bsc-3-20.cuts.*.x, y: bsc-3-20.cuts.*.y}
      length-40:
        title: 40 m
        map: true
        x: East (m)
        y: North (m)
        series:
          route: {label: Route, shape: line, x: bsc-3-40.route.*.x, y: bsc-3-40.route.*.y}
          cuts: {label: Cut, shape: markers, x: bsc-3-40.cuts.*.x, y: bsc-3-40.cuts.*.y}

  figure-7:
    title: 'Figure 7: before and after, with segments of 20 m'
    note: >-
      The data term of each 25 m of the route. The cross-sections are in runs/bsc-1-20/report.html,
      and likewise for the other surveys.
    panels:
      data-1:
        title: Data 1
        x: Along the route (m)
        y: Data term (m)
        log_y: true
        series:
          before: {label: Origin, shape: line, x: bsc-1-20.profile.*.route_m, y: bsc-1-20.profile.*.before_m}
          bsc: {label: As published, shape: line, x: bsc-1-20.profile.*.route_m, y: bsc-1-20.profile.*.after_m}
          auto: {label: Our default, shape: line, x: auto-1.profile.*.route_m, y: auto-1.profile.*.after_m}
      data-2:
        title: Data 2
        x: Along the route (m)
        y: Data term (m)
        log_y: true
        series:
          before: {label: Origin, shape: line, x: bsc-2-20.profile.*.route_m, y: bsc-2-20.profile.*.before_m}
          bsc: {label: As published, shape: line, x: bsc-2-20.profile.*.route_m, y: bsc-2-20.profile.*.after_m}
          auto: {label: Our default, shape: line, x: auto-2.profile.*.route_m, y: auto-2.profile.*.after_m}
      data-3:
        title: Data 3
        x: Along the route (m)
        y: Data term (m)
        log_y: true
        series:
          before: {label: Origin, shape: line, x: bsc-3-20.profile.*.route_m, y: bsc-3-20.profile.*.before_m}
          bsc: {label: As published, shape: line, x: bsc-3-20.profile.*.route_m, y: bsc-3-20.profile.*.after_m}
          auto: {label: Our default, shape: line, x: auto-3.profile.*.route_m, y: auto-3.profile.*.after_m}
