/* The raster is made anew from the points' directions, with a few points to a cell, so that a cell
 * and its eight neighbours are about the paper's window of 7 by 7. A point is noise if its range is
 * far from the window's median. The paper's 3 cm suit its steps of 0.07 degrees; coarser scans get
 * more, and a point that some neighbours agree with stays, or poles and leaves would all go. */
#include "registration/methods/viewpoint/denoise.h"

#include "core/statistics.h"
#include "core/threads/parallel.h"

enum { POINTS_PER_CELL = 5, SURVEY_ROWS = 30, MOST_ROWS = 2000, WINDOW = 128, FEWEST = 8 };
enum { WITNESSES = 2 };
static const float TOLERANCE_M = 0.03f, TOLERANCE_CELLS = 1.5f;

typedef struct {
    size_t rows; /* and twice as many columns */
    uint32_t *cells, *starts;
    float *ranges; /* by cell */
} raster;

/* Elevation and azimuth, each from 0 to 1. */
typedef struct {
    float up, around;
} direction;

static uint32_t cell_of(direction d, size_t rows)
{
    return (uint32_t)(TP_MIN((size_t)(d.up * (float)rows), rows - 1) * 2 * rows +
                      TP_MIN((size_t)(d.around * 2 * (float)rows), 2 * rows - 1));
}

static size_t choose_rows(const direction *directions, size_t count)
{
    bool seen[2 * SURVEY_ROWS * SURVEY_ROWS] = {0};
    double occupied = 0;
    for (size_t i = 0; i < count; i++)
        seen[cell_of(directions[i], SURVEY_ROWS)] = true;
    for (size_t c = 0; c < TP_COUNT(seen); c++)
        occupied += seen[c];
    double rows = SURVEY_ROWS * sqrt((double)count / (POINTS_PER_CELL * fmax(occupied, 1)));
    return (size_t)fmin(fmax(rows, SURVEY_ROWS), MOST_ROWS);
}

typedef struct {
    direction *directions;
    const tp_vec3 *points;
} sighting;

static void find_direction(void *user, size_t i)
{
    const sighting *s = user;
    const tp_vec3 p = s->points[i];
    s->directions[i] = (direction){atan2f(sqrtf(p.x * p.x + p.y * p.y), p.z) / (float)M_PI,
                                   fmaxf(0.5f + atan2f(p.y, p.x) / (float)(2 * M_PI), 0)};
}

static tp_status rasterise(raster *r, tp_arena *arena, tp_points points, tp_context *ctx)
{
    direction *directions = TP_NEW(arena, direction, points.count);
    if (!directions)
        return TP_FAIL_MEMORY(ctx);
    tp_for(points.count, 1024, find_direction, &(sighting){directions, points.at});
    r->rows = choose_rows(directions, points.count);
    size_t cells = 2 * r->rows * r->rows;
    r->cells = TP_NEW(arena, uint32_t, points.count);
    r->starts = TP_NEW_ZEROED(arena, uint32_t, cells + 1);
    r->ranges = TP_NEW(arena, float, points.count);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < points.count; i++)
        r->starts[r->cells[i] = cell_of(directions[i], r->rows)]++;
    for (size_t c = 0; c < cells; c++)
        r->starts[c + 1] += r->starts[c];
    for (size_t i = 0; i < points.count; i++)
        r->ranges[--r->starts[r->cells[i]]] = tp_length(points.at[i]);
    return TP_OK;
}

static bool is_noise(const raster *r, size_t cell, float range)
{
    static const int own_first[3] = {0, -1, 1};
    const int rows = (int)r->rows, columns = 2 * rows;
    const int own_row = (int)cell / columns, own_column = (int)cell % columns;
    float tolerance = TOLERANCE_M + TOLERANCE_CELLS * range * (float)M_PI / (float)rows;
    double window[WINDOW];
    size_t count = 0, agreeing = 0;
    for (int k = 0; k < 9; k++) {
        int row = own_row + own_first[k / 3];
        if (row < 0 || row >= rows)
            continue;
        const uint32_t *span =
            &r->starts[row * columns + (own_column + own_first[k % 3] + columns) % columns];
        for (size_t i = span[0]; i < span[1]; i++) {
            agreeing += fabsf(r->ranges[i] - range) <= tolerance;
            if (agreeing > WITNESSES) /* the point itself is one */
                return false;
            if (count < WINDOW)
                window[count++] = r->ranges[i];
        }
    }
    return count >= FEWEST && fabs(tp_quantile(window, count, 0.5) - range) > tolerance;
}

typedef struct {
    bool *noise;
    const raster *raster;
    const tp_vec3 *points;
} sifting;

static void sift_point(void *user, size_t i)
{
    const sifting *s = user;
    s->noise[i] = is_noise(s->raster, s->raster->cells[i], tp_length(s->points[i]));
}

tp_status tp_denoise(tp_points *points, tp_context *ctx)
{
    tp_arena arena = {0};
    raster r;
    bool *noise = TP_NEW(&arena, bool, points->count);
    tp_status status = noise ? rasterise(&r, &arena, *points, ctx) : TP_FAIL_MEMORY(ctx);
    if (status == TP_OK) {
        size_t kept = 0;
        tp_for(points->count, 1024, sift_point, &(sifting){noise, &r, points->at});
        for (size_t i = 0; i < points->count; i++)
            if (!noise[i])
                points->at[kept++] = points->at[i];
        points->count = kept;
    }
    tp_arena_free(&arena);
    return status;
}
