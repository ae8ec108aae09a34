# docs/tasks/reproduce.md describes these experiments.
title: The viewpoint dictionary
citation: >-
  D. Avidar, D. Malah and M. Barzohar, Local-to-Global Point Cloud Registration using a Dictionary
  of Viewpoint Descriptors, ICCV 2017

sizes:
  minutes: [1, 5, 30, 300]
  city_width_m: [200, 400, 965, 965] # 0.93 km²
  rays: [60000, 120000, 400000, 11114444] # 2222 × 5002
  station_spacing_m: [40, 40, 60, 60]
  scans: [12, 54, 108, 108]
  blind_scans: [8, 36, 108, 108]
  sweep_scans: [8, 36, 108, 108]
  baseline_scans: [4, 12, 24, 24]
  unthinned_scans: [2, 6, 24, 108]

# The one list of them. The report shows it, and docs/reference/departures.md is made from it.
departures:
  denoising: >-
    Denoising needs the scanner's raster, which most files do not keep. We make one anew from the
    points' directions. Its tolerance grows with the raster's step, and a point that two neighbours
    agree with stays.
  ground: >-
    The region growing is not described. Ours grows from the lowest point of each square metre. The
    ground's plane is fitted by the simple form of MLESAC, with a constant cost for outliers.
  scan: >-
    How a scan gets its ground normal is not said. It is that of a plane fitted to the ground within
    8 m. The scanner is taken to be 2 m high, as in the paper; a simulated one is 1.3 to 1.8 m high.
  coefficients: >-
    Half of an image's Fourier coefficients mirror the others, and are not stored. No rows of an
    image are set to zero.
  icp: >-
    ICP's stopping rule is not given. It takes up to 60 steps.
  gps: >-
    The error of the GPS readings is not given. Ours are drawn evenly within 15 m of the truth.
  found: >-
    A scan is found if it lies within 3 m, the paper's limit for FPFH. Errors are over the scans
    that were found, which in the paper are all.
  fpfh: >-
    Our FPFH stands in for the paper's: one scale and RANSAC, in place of four scales and SAC-IA. It
    is given the map within 90 m of the reading. The earlier dictionary of point clouds is not
    built.
  data: >-
    The scans of Vancouver are not public, so no table is called a reproduction.

runs:
  city:
    kind: city
    share: 10
    full_minutes: 15
    simulate.seed: 7
    simulate.visit: 1
    simulate.size_m: $sizes.city_width_m
    simulate.scans: $sizes.scans
    simulate.spacing_m: $sizes.station_spacing_m
    simulate.rays: $sizes.rays
  dictionary: {kind: dictionary, share: 5, full_minutes: 2, map: $city.map, grid_m: 3, resolution_deg: 4, as_published: true}
  our-dictionary: {like: dictionary, full_minutes: 0.5, as_published: false}

  # The paper's table 2.
  near:
    kind: viewpoint
    share: 30
    full_minutes: 8
    index: $dictionary.path
    scans: $city.scans
    range: $city.range
    count: $sizes.scans
    method: published
    search_m: 30
    candidates: 10
    finalists: 3
  near-viewpoint: {like: near, method: viewpoint, index: $our-dictionary.path}
  near-auto: {like: near, method: auto, index: $our-dictionary.path}

  blind: {like: near, share: 50, full_minutes: 12, count: $sizes.blind_scans, search_m: 0, candidates: 40, finalists: 5}
  blind-viewpoint: {like: blind, method: viewpoint, index: $our-dictionary.path}
  blind-auto: {like: blind, share: 20, full_minutes: 8, method: auto, index: $our-dictionary.path}
  blind-few: {like: blind, candidates: 10, finalists: 3}

  subset: {like: near, share: 8, full_minutes: 2, count: $sizes.baseline_scans}
  subset-auto: {like: subset, method: auto, index: $our-dictionary.path}
  fpfh: {like: subset, share: 50, full_minutes: 3, baseline: fpfh-ransac}

  thinned: {like: near, share: 4, count: $sizes.unthinned_scans}
  unthinned: {like: thinned, share: 40, full_minutes: 20, finely: true}

  sweep: {like: near, share: 20, count: $sizes.sweep_scans}
  dictionary-2m: {like: dictionary, share: 10, full_minutes: 1, grid_m: 2}
  grid-2: {like: sweep, index: $dictionary-2m.path}
  dictionary-4m: {like: dictionary, grid_m: 4}
  grid-4: {like: sweep, index: $dictionary-4m.path}
  dictionary-5m: {like: dictionary, grid_m: 5}
  grid-5: {like: sweep, index: $dictionary-5m.path}
  dictionary-2deg: {like: dictionary, share: 10, full_minutes: 1, resolution_deg: 2}
  angle-2: {like: sweep, index: $dictionary-2deg.path}
  dictionary-6deg: {like: dictionary, resolution_deg: 6}
  angle-6: {like: sweep, index: $dictionary-6deg.path}
  dictionary-8deg: {like: dictionary, resolution_deg: 8}
  angle-8: {like: sweep, index: $dictionary-8deg.path}

tables:
  data:
    title: The data (section 5)
    note: The area is counted in whole cells of 32 m. A scan is thinned to 3 million points as it is read.
    columns: [Data, Area (km²), Map points (million), Viewpoints (thousand), Scans, Points of a scan (million), Denoised and thinned (thousand)]
    decimals: [2, 1, 1, 0, 2, 0]
    scale: [0.000001, 0.000001, 0.001, 1, 0.000001, 0.001]
    rows:
      all:
        label: Map and scans
        cells: [dictionary.area_m2, dictionary.points, dictionary.viewpoints, city.count, near.all.points_read.mean, near.all.points.mean]
        paper: ['0.93', '5.8', '43', '108', '11', '80']

  table-1:
    title: 'Table 1: the cost of a viewpoint'
    note: >-
      The paper counts 0.11 million operations for a correlation. For the dictionary of point
      clouds, which we do not have, it gives 2880 KB and 3.19 million. Half of a real image's
      coefficients mirror the others, and we do not store those.
    columns: [Dictionary, Memory (KB), One correlation (µs)]
    decimals: [2, 0]
    scale: [0.001, 1000000]
    rows:
      published:
        label: Range images, as published
        cells: [dictionary.image_bytes, blind.all.correlation_seconds.mean]
        paper: ['32.4', '']
      whole:
        label: 'Ours: phases of one byte, a band and a key'
        cells: [our-dictionary.viewpoint_bytes, '']

  localization:
    title: Localization error (section 6)
    note: >-
      A scan is found within 3 m. Errors are of the scans that were found, which in the paper are
      all. The paper's method ends with its ICP; --method viewpoint adds our last fit and verdict.
    columns: [Method, Scans, Found, Mean (m), STD (m), Largest (m)]
    figures: [count, found, error_m.mean, error_m.std, error_m.max]
    decimals: [0, 0, 3, 3, 3]
    rows:
      near: {label: 'With GPS: as published', run: near, paper: ['108', '', '0.43', '0.27', '1.84']}
      near-viewpoint: {label: 'With GPS: our --method viewpoint', run: near-viewpoint}
      near-auto: {label: 'With GPS: our default', run: near-auto}
      blind: {label: 'Blind: as published', run: blind, paper: ['108', '', '0.44', '0.27', '1.94']}
      blind-viewpoint: {label: 'Blind: our --method viewpoint', run: blind-viewpoint}
      blind-auto: {label: 'Blind: our default', run: blind-auto}

  rotation:
    title: Rotation error (section 6)
    note: RRE is the sum of the three Euler angles' sizes, over the scans that were found.
    columns: [Method, Mean RRE (°), STD (°), Largest (°)]
    figures: [rre_deg.mean, rre_deg.std, rre_deg.max]
    decimals: [3, 3, 3]
    rows:
      near: {label: 'With GPS: as published', run: near, paper: ['0.76', '0.37', '1.85']}
      near-viewpoint: {label: 'With GPS: our --method viewpoint', run: near-viewpoint}
      near-auto: {label: 'With GPS: our default', run: near-auto}
      blind: {label: 'Blind: as published', run: blind, paper: ['0.78', '0.39', '1.96']}
      blind-viewpoint: {label: 'Blind: our --method viewpoint', run: blind-viewpoint}
      blind-auto: {label: 'Blind: our default', run: blind-auto}

  failures:
    title: Scans that were not found
    note: The paper's method has no verdict, so each of its failures is a wrong answer.
    columns: [Method, Scans, Wrong, No answer]
    figures: [count, wrong, unanswered]
    rows:
      near: {label: 'With GPS: as published', run: near}
      near-viewpoint: {label: 'With GPS: our --method viewpoint', run: near-viewpoint}
      near-auto: {label: 'With GPS: our default', run: near-auto}
      blind: {label: 'Blind: as published', run: blind}
      blind-viewpoint: {label: 'Blind: our --method viewpoint', run: blind-viewpoint}
      blind-auto: {label: 'Blind: our default', run: blind-auto}

  time:
    title: Time for a scan (section 6)
    note: >-
      The paper's times are of MATLAB on an i7-5820K. Registration as published leaves out
      denoising and downsampling; the rows of --method viewpoint and the default include them.
    columns: [Step, Mean (s), STD (s), Viewpoints searched]
    figures: [all.seconds.mean, all.seconds.std, all.viewpoints.median]
    decimals: [3, 3, 0]
    rows:
      denoising: {label: Denoising, run: near, cells: [all.denoising_seconds.mean, all.denoising_seconds.std, ''], paper: ['4.9', '0.2', '']}
      thinning: {label: Downsampling, run: near, cells: [all.thinning_seconds.mean, all.thinning_seconds.std, ''], paper: ['1.1', '0.2', '']}
      near: {label: 'With GPS: as published', run: near, paper: ['2', '0.4', '200']}
      near-viewpoint: {label: 'With GPS: our --method viewpoint', run: near-viewpoint}
      near-auto: {label: 'With GPS: our default', run: near-auto}
      blind: {label: 'Blind: as published', run: blind, paper: ['15.4', '0.7', 43K]}
      blind-viewpoint: {label: 'Blind: our --method viewpoint', run: blind-viewpoint}
      blind-auto: {label: 'Blind: our default', run: blind-auto}

  parameters:
    title: Grid distance and angular resolution (section 6)
    note: >-
      As published, with GPS. The paper says that its means and STDs stay unchanged from 2 to 5 m
      and from 2 to 8°. An image has a whole number of rows, so 8° is 7.8°.
    columns: [Setting, Scans, Found, Mean error (m), STD (m), Mean RRE (°), STD (°), Time (s)]
    figures: [count, found, error_m.mean, error_m.std, rre_deg.mean, rre_deg.std, all.seconds.mean]
    decimals: [0, 0, 2, 2, 2, 2, 3]
    rows:
      reference: {label: '3 m, 4°', run: sweep, paper: ['', '', '0.43', '0.27', '0.76', '0.37', '2']}
      grid-2: {label: '2 m, 4°', run: grid-2}
      grid-4: {label: '4 m, 4°', run: grid-4}
      grid-5: {label: '5 m, 4°', run: grid-5}
      angle-2: {label: '3 m, 2°', run: angle-2}
      angle-6: {label: '3 m, 6°', run: angle-6}
      angle-8: {label: '3 m, 8°', run: angle-8}

  candidates:
    title: Candidates of a blind search (section 6)
    note: As published. The paper raised their numbers to come close to its accuracy with GPS.
    columns: ['Initial, final', Scans, Found, Mean error (m), Mean RRE (°), Time (s)]
    figures: [count, found, error_m.mean, rre_deg.mean, all.seconds.mean]
    rows:
      few: {label: '10, 3', run: blind-few}
      many: {label: '40, 5', run: blind, paper: ['', '', '0.44', '0.78', '15.4']}

  downsampling:
    title: Further downsampling before RMSE and ICP (section 6)
    note: As published, with GPS. The paper found that voxels of 2 m save time and cost no accuracy.
    columns: [Voxels, Scans, Found, Mean error (m), Mean RRE (°), Time (s)]
    figures: [count, found, error_m.mean, rre_deg.mean, all.seconds.mean]
    rows:
      fine: {label: 'Scan 0.25 m, map 0.5 m', run: unthinned}
      coarse: {label: Both 2 m, run: thinned, paper: ['', '', '0.43', '0.76', '2']}

  fpfh:
    title: Against FPFH (section 6)
    note: >-
      With GPS. Our FPFH has one scale and RANSAC; the paper's has four scales and SAC-IA. The
      largest error is over all answers, wrong ones too.
    columns: [Method, Scans, Within 3 m, Largest error (m), Time (s)]
    figures: [count, found, all.error_m.max, all.seconds.mean]
    rows:
      fpfh: {label: FPFH, run: fpfh, paper: ['24', at most 6, '', '']}
      published: {label: As published, run: subset, paper: ['24', '', '0.79', '']}
      auto: {label: Our default, run: subset-auto}

plots:
  figure-1:
    title: 'Figure 1: where the scans were put'
    note: As published, with GPS. Places are about the first scan's.
    panels:
      map:
        map: true
        x: East (m)
        y: North (m)
        series:
          truth: {label: Truth, shape: markers, x: near.stations.*.x, y: near.stations.*.y}
          answers: {label: Answer, shape: markers, x: near.answers.*.x, y: near.answers.*.y}

  figure-4:
    title: 'Figure 4: a phase correlation'
    note: The row without a shift in elevation, for the scan and viewpoint with the highest peak there.
    panels:
      row:
        x: Shift in azimuth (°)
        y: Correlation
        series:
          row: {label: As published, shape: line, x: near.profile.*.heading_deg, y: near.profile.*.height}

  errors:
    title: Scans within each error
    panels:
      near:
        title: With GPS
        x: Localization error (m)
        y: Scans (%)
        log_x: true
        series:
          published: {label: As published, shape: steps, x: near.curve.*.error_m, y: near.curve.*.percent}
          auto: {label: Our default, shape: steps, x: near-auto.curve.*.error_m, y: near-auto.curve.*.percent}
          fpfh: {label: FPFH, shape: steps, x: fpfh.curve.*.error_m, y: fpfh.curve.*.percent}
      blind:
        title: Blind
        x: Localization error (m)
        y: Scans (%)
        log_x: true
        series:
          published: {label: As published, shape: steps, x: blind.curve.*.error_m, y: blind.curve.*.percent}
          auto: {label: Our default, shape: steps, x: blind-auto.curve.*.error_m, y: blind-auto.curve.*.percent}
