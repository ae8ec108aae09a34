/* A laser scan in memory: points in metres. It never changes, so threads may share it. */
#ifndef TRIGPOINT_SCAN_H
#define TRIGPOINT_SCAN_H

#include "trigpoint/context.h"

TP_BEGIN_PUBLIC

/* Invalid points are dropped, and a scan of more than three million is thinned evenly. The rest
 * keep their order. Coordinates of millions lose nothing: a point is held to about one part in ten
 * million of its distance from the scan's middle. */
typedef struct tp_scan tp_scan;

/* From any format that the program reads. Feet are converted, and poses inside the file applied. */
tp_status tp_scan_load(tp_scan **scan, const char *path, tp_context *ctx);
/* These copy `count` points x, y, z. Each begins `stride` bytes after the last; 0 if they are
 * packed. Locating is helped if the scanner stood at zero, but does not need that. */
tp_status tp_scan_from_doubles(tp_scan **scan, const double *xyz, size_t count, size_t stride,
                               tp_context *ctx);
tp_status tp_scan_from_floats(tp_scan **scan, const float *xyz, size_t count, size_t stride,
                              tp_context *ctx);
void tp_scan_delete(tp_scan *scan);

/* Writes its points, in metres, in the format that the name asks for. `T` moves them first: 16
 * numbers by rows, or NULL. To move a file with all its points and attributes, use `convert`. */
tp_status tp_scan_save(const char *path, const tp_scan *scan, const double *T, tp_context *ctx);

size_t tp_scan_count(const tp_scan *scan);
/* Fills 3 * tp_scan_count numbers. */
void tp_scan_points(double *xyz, const tp_scan *scan);

TP_END_PUBLIC

#endif
