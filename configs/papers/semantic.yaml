# The experiments of the semantic feature points paper. docs/tasks/reproduce.md explains them.
title: Semantic feature points
citation: Yang, Dong, Liang and Liu, ISPRS Journal of Photogrammetry and Remote Sensing, 2016
sizes:
  minutes: [1, 5, 30, 120]
  scans_of_A: [5, 12, 32, 32]
  scans_of_B: [4, 9, 18, 18]
  scans_of_C: [3, 6, 9, 9]
  # Of a simulated scan. The last column gives about the paper's numbers of points.
  rays_in_A: [100000, 250000, 1000000, 20000000]
  rays_in_B: [100000, 250000, 1000000, 24000000]
  rays_in_C: [100000, 250000, 1000000, 15000000]
  points_per_scan: [100000, 300000, 1000000, 3000000]

# The one list of them. The report shows it, and docs/reference/departures.md is made from it.
departures:
  ground: >-
    The ground filter is cited and not described. We grow regions from the lowest point of each
    square metre.
  clusters: >-
    Points are thinned to 5 cm, the least radius of a pole. An edge of the triangulation links two
    points if it is within equation 1 at both its ends. Read so, the equation joins most poles to
    what stands near them, and few poles are found.
  fits: >-
    The tolerances of circles and lines are not given. They follow the scan's measured noise. A
    circle needs six points, a line may have gaps of 1 m, and two lines meet in a corner within 1 m
    of their ends.
  lines: >-
    How marks are clustered into a vertical line is not said. They lie within 0.2 m of it, over at
    least three sections. A scan keeps its 255 longest lines.
  triangles: >-
    The limits of a triangle are not given. Its sides differ by 0.2 m, the shortest is 2 m, and its
    height is 0.7 m, all at least.
  hashing: >-
    The size of a bin is not given. It is 2, in metres and square metres, and a search covers the
    eight bins around its own. Wall directions agree within 10 degrees.
  groups: >-
    The order of grouping is not given. The most similar pair of triangles begins a group, and a
    pair joins if it meets equation 7 with every member.
  icp: >-
    ICP has no settings in the paper. It is point to point, on up to about 50,000 points, and leaves
    out pairs more than 0.3 m apart.
  adjacent: >-
    The paper's adjacent scans and its markers were not at hand. Adjacent scans are the edges of the
    shortest spanning tree of the true stations. The markers are virtual: 16 points of one scan,
    within 50 m of its middle, that the other saw too.
  sweeps: >-
    Figure 15 thins scans by their raster, which files do not keep. We keep a random share of the
    points, cut pairs down to an overlap, and show the median RMSE of all the poses found.
  size: >-
    Scans of more than 3 million points are thinned as they are read. Dold and Brenner's method of
    Table 5 is not built.

runs:
  a:
    kind: scans
    full_minutes: 5
    title: data set A (a park)
    names: park
    others: [uptown, subway]
    count: 32
    points: 349000000
    simulate: {scene: park, size_m: 400, spacing_m: 25, scans: $sizes.scans_of_A, rays: $sizes.rays_in_A}
  b:
    kind: scans
    full_minutes: 4
    title: data set B (an uptown)
    names: uptown
    others: [park, subway]
    count: 18
    points: 282000000
    simulate: {scene: city, size_m: 400, spacing_m: 45, noise_m: 0.03, scans: $sizes.scans_of_B, rays: $sizes.rays_in_B}
  c:
    kind: scans
    full_minutes: 2
    title: data set C (a subway station)
    names: subway
    others: [park, uptown]
    count: 9
    points: 133000000
    simulate: {scene: rooms, size_m: 60, spacing_m: 4, scans: $sizes.scans_of_C, rays: $sizes.rays_in_C}

  tree-a:
    kind: feature-tree
    full_minutes: 4
    data: {scans: $a.path, most_scans: $sizes.scans_of_A, most_points: $sizes.points_per_scan}
    lead: 1.1
    consistent_m: 0.3
    leads: [1.02, 1.04, 1.06, 1.08, 1.1, 1.12, 1.14, 1.16, 1.18, 1.2]
    consistencies_m: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
  tree-b: {like: tree-a, data.scans: $b.path, data.most_scans: $sizes.scans_of_B}
  tree-c: {like: tree-a, data.scans: $c.path, data.most_scans: $sizes.scans_of_C}

  checked-a:
    kind: campaign
    full_minutes: 2
    method: semantic
    data: {scans: $a.path, most_scans: $sizes.scans_of_A, most_points: $sizes.points_per_scan}
  checked-b: {like: checked-a, data.scans: $b.path, data.most_scans: $sizes.scans_of_B}
  checked-c: {like: checked-a, data.scans: $c.path, data.most_scans: $sizes.scans_of_C}
  gacm-a: {like: checked-a, method: gacm}
  gacm-b: {like: checked-b, method: gacm}
  gacm-c: {like: checked-c, method: gacm}

  # The slower way goes first, and settles how many pairs both take.
  noise-ours:
    kind: sweep
    share: 2
    full_minutes: 12
    scans: $a.path
    pairs: 20
    fit_time: true
    as_published: false
    hardship: noise_m
    levels: [0, 0.01, 0.02, 0.03, 0.04, 0.05]
  noise: {like: noise-ours, share: 1, pairs: $noise-ours.pairs, fit_time: false, as_published: true}
  density-ours: {like: noise-ours, hardship: density, levels: [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1]}
  density: {like: density-ours, share: 1, pairs: $density-ours.pairs, fit_time: false, as_published: true}
  overlap-ours: {like: noise-ours, hardship: overlap, levels: [0.15, 0.2, 0.25, 0.3, 0.35]}
  overlap: {like: overlap-ours, share: 1, pairs: $overlap-ours.pairs, fit_time: false, as_published: true}

tables:
  table-1:
    title: 'Table 1: the data sets'
    note: Our points are those that were used. Our overlap counts voxels, and the paper's counts points.
    columns: [Data set, Scans, Points (millions), Average overlap (%), Feature points per scan]
    figures: [scans, points, overlap, features_per_scan]
    scale: [1, 1e-6, 100, 1]
    decimals: [0, 1, 0, 0]
    rows:
      a: {label: A, run: tree-a, paper: [32, 349, 40, '']}
      b: {label: B, run: tree-b, paper: [18, 282, 20, '']}
      c: {label: C, run: tree-c, paper: [9, 133, 50, '']}
  table-3:
    title: 'Table 3: the time of each stage'
    note: Reading the files is left out. The paper's times are on a Core i7-4500U.
    columns: [Data set, Segmentation (s), Feature lines (s), Matching (s), Geometric consistency (s), Multi-view (s), Total (min)]
    figures: [segmentation_s, lines_s, matching_s, consistency_s, multi_view_s, total_s]
    scale: [1, 1, 1, 1, 1, 0.016666667]
    decimals: [2, 2, 2, 3, 2, 2]
    rows:
      a: {label: A, run: tree-a, paper: [376, 436, 150, 126, 130, 20.3]}
      b: {label: B, run: tree-b, paper: [507, 654, 310, 268, 206, 32.4]}
      c: {label: C, run: tree-c, paper: [125, 201, 25, 18, 60, 7.1]}
  table-4-parameters:
    title: 'Table 4: errors of the transformation parameters'
    note: Ours are mean sizes over the adjacent pairs that are right. The paper's have signs, and it does not say of which pair they are.
    columns: [Data set, Δx (cm), Δy (cm), Δz (cm), Δφ (°), Δω (°), Δκ (°)]
    figures: [errors.shift_m.0, errors.shift_m.1, errors.shift_m.2, errors.turn_deg.1, errors.turn_deg.0, errors.turn_deg.2]
    scale: [100, 100, 100, 1, 1, 1]
    decimals: [2, 2, 2, 4, 4, 4]
    rows:
      a: {label: A, run: tree-a, paper: [-5.0, 2.4, 1.5, 0.06, 0.09, 0.04]}
      b: {label: B, run: tree-b, paper: [3.6, 3.2, 4.2, -0.02, -0.03, 0.04]}
      c: {label: C, run: tree-c, paper: [-1.8, 2.3, 2.6, 0.08, -0.04, -0.03]}
  table-4-distances:
    title: 'Table 4: distance errors at the markers'
    note: Our markers are virtual. The paper's RMSE is below its average, so we take it about the mean.
    columns: [Data set, Average (cm), Max (cm), RMSE (cm)]
    figures: [errors.mean_m, errors.max_m, errors.spread_m]
    scale: [100, 100, 100]
    decimals: [2, 2, 2]
    rows:
      a: {label: A, run: tree-a, paper: [6.8, 12.9, 2.9]}
      b: {label: B, run: tree-b, paper: [7.2, 14.5, 3.5]}
      c: {label: C, run: tree-c, paper: [6.9, 13.8, 3.2]}
  table-5:
    title: 'Table 5: adjacent pairs that are registered correctly'
    note: >-
      A pair that is neither right nor wrong was left unconnected. The times of align include reading.
      The paper also compares with Dold and Brenner's method, which we lack; it reports 83.9, 94.1 and
      100.0 % for that.
    columns: [Data set and method, Complete (%), Wrong pairs, Average error (cm), Total time (s)]
    figures: [errors.complete, errors.wrong, errors.mean_m, total_s]
    scale: [100, 1, 100, 1]
    decimals: [1, 0, 2, 1]
    rows:
      a: {label: 'A, as published', run: tree-a, paper: [100.0, '', 6.8, '']}
      a-checked: {label: 'A, ours: align by semantic', run: checked-a}
      a-gacm: {label: 'A, ours: align by GACM', run: gacm-a}
      b: {label: 'B, as published', run: tree-b, paper: [100.0, '', 7.2, '']}
      b-checked: {label: 'B, ours: align by semantic', run: checked-b}
      b-gacm: {label: 'B, ours: align by GACM', run: gacm-b}
      c: {label: 'C, as published', run: tree-c, paper: [100.0, '', 6.9, '']}
      c-checked: {label: 'C, ours: align by semantic', run: checked-c}
      c-gacm: {label: 'C, ours: align by GACM', run: gacm-c}
  figure-9-range:
    title: 'Figure 9: the coarse error over all settings of the two thresholds'
    note: The paper gives one range for its three data sets together, with the minimum "in the vicinity of" its own setting.
    columns: [Data set, Least error (cm), Greatest error (cm), Best U, Best GC (m), Error at the paper's setting (cm), Complete there (%)]
    figures: [best.errors.mean_m, worst.errors.mean_m, best.lead, best.consistent_m, coarse.errors.mean_m, coarse.errors.complete]
    scale: [100, 100, 1, 1, 100, 100]
    decimals: [1, 1, 2, 2, 1, 1]
    rows:
      a: {label: A, run: tree-a, paper: [5.9, 12.4, 1.1, 0.3, '', '']}
      b: {label: B, run: tree-b, paper: [5.9, 12.4, 1.1, 0.3, '', '']}
      c: {label: C, run: tree-c, paper: [5.9, 12.4, 1.1, 0.3, '', '']}
  figure-15-extremes:
    title: 'Figure 15: the coarse pose at the hardest level of each sweep'
    note: The paper's text says that the method works at these levels, and gives no figures for them. Our median is over all the poses found.
    columns: [Case, Pairs, Right, Wrong, Median RMSE (cm)]
    figures: [pairs, right, wrong, rmse_m]
    scale: [1, 1, 1, 100]
    decimals: [0, 0, 0, 1]
    rows:
      a: {label: '5 cm of noise, as published', run: noise.levels.5}
      b: {label: '5 cm of noise, ours: --method semantic', run: noise-ours.levels.5}
      c: {label: 'An eighth of the points, as published', run: density.levels.0}
      d: {label: 'An eighth of the points, ours: --method semantic', run: density-ours.levels.0}
      e: {label: '15 % overlap, as published', run: overlap.levels.0}
      f: {label: '15 % overlap, ours: --method semantic', run: overlap-ours.levels.0}

plots:
  figure-9:
    title: "Figure 9: the coarse error against each threshold, with the other at the paper's value"
    panels:
      a:
        title: As published
        x: U_matching
        y: Mean distance error (m)
        series:
          a: {label: Data set A, x: tree-a.by_lead.*.lead, y: tree-a.by_lead.*.errors.mean_m}
          b: {label: Data set B, x: tree-b.by_lead.*.lead, y: tree-b.by_lead.*.errors.mean_m}
          c: {label: Data set C, x: tree-c.by_lead.*.lead, y: tree-c.by_lead.*.errors.mean_m}
      b:
        title: As published
        x: GC_constraint (m)
        y: Mean distance error (m)
        series:
          a: {label: Data set A, x: tree-a.by_consistency.*.consistent_m, y: tree-a.by_consistency.*.errors.mean_m}
          b: {label: Data set B, x: tree-b.by_consistency.*.consistent_m, y: tree-b.by_consistency.*.errors.mean_m}
          c: {label: Data set C, x: tree-c.by_consistency.*.consistent_m, y: tree-c.by_consistency.*.errors.mean_m}
      c:
        title: With our refit
        x: U_matching
        y: Mean distance error (m)
        series:
          a: {label: Data set A, x: tree-a.by_lead.*.lead, y: tree-a.by_lead.*.refitted.mean_m}
          b: {label: Data set B, x: tree-b.by_lead.*.lead, y: tree-b.by_lead.*.refitted.mean_m}
          c: {label: Data set C, x: tree-c.by_lead.*.lead, y: tree-c.by_lead.*.refitted.mean_m}
      d:
        title: With our refit
        x: GC_constraint (m)
        y: Mean distance error (m)
        series:
          a: {label: Data set A, x: tree-a.by_consistency.*.consistent_m, y: tree-a.by_consistency.*.refitted.mean_m}
          b: {label: Data set B, x: tree-b.by_consistency.*.consistent_m, y: tree-b.by_consistency.*.refitted.mean_m}
          c: {label: Data set C, x: tree-c.by_consistency.*.consistent_m, y: tree-c.by_consistency.*.refitted.mean_m}
  figure-15:
    title: 'Figure 15: the coarse error of all the poses found, right or not'
    panels:
      a:
        x: Added noise (m)
        y: Median RMSE (m)
        log_y: true
        series:
          a: {label: As published, x: noise.levels.*.level, y: noise.levels.*.rmse_m}
          b: {label: 'Ours: --method semantic', x: noise-ours.levels.*.level, y: noise-ours.levels.*.rmse_m}
      b:
        x: Share of the points kept
        y: Median RMSE (m)
        log_y: true
        series:
          a: {label: As published, x: density.levels.*.level, y: density.levels.*.rmse_m}
          b: {label: 'Ours: --method semantic', x: density-ours.levels.*.level, y: density-ours.levels.*.rmse_m}
      c:
        x: Overlap
        y: Median RMSE (m)
        log_y: true
        series:
          a: {label: As published, x: overlap.levels.*.level, y: overlap.levels.*.rmse_m}
          b: {label: 'Ours: --method semantic', x: overlap-ours.levels.*.level, y: overlap-ours.levels.*.rmse_m}
  figure-15-complete:
    title: 'Figure 15: the share of the pairs that are right'
    panels:
      a:
        x: Added noise (m)
        y: Share right
        y_max: 1.05
        series:
          a: {label: As published, x: noise.levels.*.level, y: noise.levels.*.complete}
          b: {label: 'Ours: --method semantic', x: noise-ours.levels.*.level, y: noise-ours.levels.*.complete}
      b:
        x: Share of the points kept
        y: Share right
        y_max: 1.05
        series:
          a: {label: As published, x: density.levels.*.level, y: density.levels.*.complete}
          b: {label: 'Ours: --method semantic', x: density-ours.levels.*.level, y: density-ours.levels.*.complete}
      c:
        x: Overlap
        y: Share right
        y_max: 1.05
        series:
          a: {label: As published, x: overlap.levels.*.level, y: overlap.levels.*.complete}
          b: {label: 'Ours: --method semantic', x: overlap-ours.levels.*.level, y: overlap-ours.levels.*.complete}
