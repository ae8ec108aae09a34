title: A study
runs:
  a: {kind: scans, title: Hall, names: hall, others: stairs, count: 3, full_minutes: 100, simulate: {scans: 3, rays: 3000, spacing_m: 2}}
tables:
  sets:
    columns: [Set, Scans]
    rows: {a: {label: Hall, cells: a.scans}}
plots:
  sizes:
    panels:
      a: {x: Set, y: Scans, series: {a: {label: Count, x: [1], y: [a.scans], paper_x: 1, paper_y: 36}}}
