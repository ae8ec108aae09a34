/* Reads a table of control and check points. */
#include <string.h>
#include <strings.h>

#include "datasets/copy/copy.h"
#include "datasets/formats/text/table.h"
#include "datasets/known.h"
#include "datasets/listing.h"
#include "datasets/scan_names.h"

enum { NAME, SCAN, X, EASTING = X + 3, SIGMA = EASTING + 3, ROLE, COLUMNS, MOST_HEADINGS = 64 };
#define LAYOUT "name,scan,x,y,z,easting,northing,height,sigma,role"
static const char *const KEYS[COLUMNS] = {"name point id target pointid",
                                          "scan station file cloud",
                                          "x",
                                          "y",
                                          "z",
                                          "easting east e",
                                          "northing north n",
                                          "height elevation elev h",
                                          "sigma std stddev sd deviation",
                                          "role type use"};
static const double SAME_PLACE_M = 1e-3, LEAST_SIGMA_M = 1e-5, MOST_SIGMA_M = 100, FARTHEST_M = 1e9;

typedef struct {
    tp_known *known;
    const tp_dataset *set;
    tp_listing listing;
    char separator; /* 0 until a line has shown it */
    size_t columns[COLUMNS], width;
    double metres[COLUMNS]; /* in the unit that a heading names; else 0 */
    tp_vec3d world_metres;
} control_file;

/* Leaves `*found` false unless the line names most of the columns. */
static tp_status try_headings(bool *found, control_file *f, char separator, tp_context *ctx)
{
    const tp_row *row = &f->listing.row;
    TP_TRY(tp_row_split(&f->listing.row, f->listing.line, separator, ctx));
    tp_heading headings[MOST_HEADINGS];
    const tp_heading *twice;
    size_t count = TP_MIN(row->filled, MOST_HEADINGS), columns[COLUMNS];
    for (size_t i = 0; i < count; i++)
        headings[i] = tp_parse_heading(row->cells[i].span);
    *found = 2 * tp_match_headings(columns, &twice, headings, count,
                                   (tp_wanted){KEYS, .count = COLUMNS}) >
             COLUMNS;
    if (!*found)
        return TP_OK;
    if (twice)
        return TP_FAIL_LINE(&f->listing.where, ctx, "two columns could be '%s'", twice->name);
    for (size_t k = 0; k < COLUMNS; k++) {
        const tp_heading *heading = columns[k] == TP_NO_COLUMN ? NULL : &headings[columns[k]];
        if (!heading && (k != ROLE || count >= COLUMNS)) /* a further column may be the roles */
            return TP_FAIL_LINE(&f->listing.where, ctx,
                                "no column is headed '%.*s'; control has " LAYOUT,
                                (int)strcspn(KEYS[k], " "), KEYS[k]);
        if (heading && k >= X && k <= SIGMA &&
            (heading->unknown_unit || tp_unit_is_angle(&heading->unit)))
            return TP_FAIL_LINE(&f->listing.where, ctx, "the unit of '%s' is no known length",
                                heading->name);
        f->columns[k] = columns[k], f->metres[k] = heading ? heading->unit.metres : 0;
    }
    f->separator = separator, f->width = row->filled;
    return TP_OK;
}

static tp_status read_vector(tp_vec3d *v, control_file *f, size_t first, tp_vec3d metres,
                             tp_context *ctx)
{
    double at[3];
    for (size_t k = 0; k < 3; k++) {
        TP_TRY(tp_listing_numbers(&at[k], &f->listing, f->columns[first + k], 1, ctx));
        at[k] *= f->metres[first + k] > 0 ? f->metres[first + k] : tp_axisd(metres, k);
        if (fabs(at[k]) > FARTHEST_M)
            return TP_FAIL_LINE(&f->listing.where, ctx, "%g m is no coordinate", at[k]);
    }
    *v = (tp_vec3d){at[0], at[1], at[2]};
    return TP_OK;
}

static tp_status read_numbers(tp_control_point *p, control_file *f, tp_context *ctx)
{
    const tp_dataset_scan *scan = &f->set->scans[p->scan];
    tp_coordinate_system system;
    tp_vec3d metres;
    TP_TRY(tp_read_system(&system, scan->path, &scan->reading, &f->known->arena, ctx));
    TP_TRY(tp_system_metres(&metres, &system, scan->path, ctx));
    TP_TRY(read_vector(&p->in_scan, f, X, metres, ctx));
    if (scan->stores_pose && !scan->inner)
        p->in_scan = tp_pose_apply(&scan->T_world_scan, p->in_scan);
    TP_TRY(read_vector(&p->surveyed, f, EASTING, f->world_metres, ctx));
    TP_TRY(tp_listing_numbers(&p->sigma_m, &f->listing, f->columns[SIGMA], 1, ctx));
    p->sigma_m *= f->metres[SIGMA] > 0 ? f->metres[SIGMA] : 1;
    if (p->sigma_m < LEAST_SIGMA_M || p->sigma_m > MOST_SIGMA_M)
        return TP_FAIL_LINE(&f->listing.where, ctx, "sigma is %g m, and must be from %g to %g",
                            p->sigma_m, LEAST_SIGMA_M, MOST_SIGMA_M);
    return TP_OK;
}

/* Several scans may have seen one point. */
static tp_status count_sightings(tp_control_point *p, const control_file *f, tp_context *ctx)
{
    for (tp_control_point *q = f->known->control; q < f->known->control + f->known->control_count;
         q++) {
        if (strcasecmp(q->name, p->name) != 0)
            continue;
        const char *fault = q->scan == p->scan           ? "for the same scan"
                            : q->is_check != p->is_check ? "with another role"
                            : tp_lengthd(tp_subd(q->surveyed, p->surveyed)) > SAME_PLACE_M
                                ? "at another place"
                                : NULL;
        if (fault)
            return TP_FAIL_LINE(&f->listing.where, ctx, "%s is listed above, %s", p->name, fault);
        p->name = q->name, p->sightings++, q->sightings++;
    }
    return TP_OK;
}

static tp_status add_point(control_file *f, tp_context *ctx)
{
    tp_known *known = f->known;
    const tp_row *row = &f->listing.row;
    bool whole = row->filled <= f->width;
    for (size_t k = 0; k < COLUMNS; k++)
        whole &= f->columns[k] < row->filled || f->columns[k] == TP_NO_COLUMN;
    if (!whole)
        return TP_FAIL_LINE(&f->listing.where, ctx, "%zu values, where a point has %zu",
                            row->filled, f->width);
    const tp_span name = row->cells[f->columns[NAME]].span,
                  scan = row->cells[f->columns[SCAN]].span;
    const tp_span role = f->columns[ROLE] == TP_NO_COLUMN ? (tp_span){"control", strlen("control")}
                                                          : row->cells[f->columns[ROLE]].span;
    tp_control_point p = {tp_arena_printf(&known->arena, "%.*s", (int)name.size, name.text),
                          tp_find_scan(f->set, scan), .is_check = tp_span_is(role, "check"),
                          .sightings = 1};
    if (!p.name)
        return TP_FAIL_MEMORY(ctx);
    if (!p.name[0])
        return TP_FAIL_LINE(&f->listing.where, ctx, "the point has no name");
    if (p.scan == SIZE_MAX)
        return tp_listing_blame(tp_refuse_scan_name(f->set, scan, ctx), &f->listing, ctx);
    if (!p.is_check && !tp_span_is(role, "control"))
        return TP_FAIL_LINE(&f->listing.where, ctx,
                            "the role is '%.*s', and must be control or check", TP_SHOW(role));
    TP_TRY(read_numbers(&p, f, ctx));
    TP_TRY(count_sightings(&p, f, ctx));
    TP_TRY(tp_reserve(&known->control, &known->control_capacity, known->control_count + 1, sizeof p,
                      ctx));
    known->control[known->control_count++] = p;
    return TP_OK;
}

/* Without headings, the first line that holds a point shows the separator. */
static tp_status find_separator(control_file *f, tp_context *ctx)
{
    for (const char *separator = TP_SEPARATORS; *separator; separator++) {
        TP_TRY(tp_row_split(&f->listing.row, f->listing.line, *separator, ctx));
        if (f->listing.row.filled != COLUMNS)
            continue;
        for (size_t k = 0; k < COLUMNS; k++)
            f->columns[k] = k;
        f->separator = *separator, f->width = COLUMNS;
        return TP_OK;
    }
    return TP_FAIL_LINE(&f->listing.where, ctx, "the line is not " LAYOUT);
}

static tp_status read_line(control_file *f, tp_context *ctx)
{
    enum { MOST_NUMBERS_IN_TITLE = 3 };
    const tp_listing *listing = &f->listing;
    const size_t numbers = listing->row.numbers;
    bool headed = false;
    for (const char *separator = TP_SEPARATORS; *separator && !headed && numbers == 0; separator++)
        TP_TRY(try_headings(&headed, f, *separator, ctx));
    const bool is_rule = strspn(listing->line.text, "-=: " TP_SEPARATORS) >= listing->line.size;
    if (headed || listing->comment || is_rule ||
        (!f->separator && numbers <= MOST_NUMBERS_IN_TITLE))
        return TP_OK;
    TP_TRY(f->separator ? tp_row_split(&f->listing.row, listing->line, f->separator, ctx)
                        : find_separator(f, ctx));
    return listing->row.filled ? add_point(f, ctx) : TP_OK;
}

tp_status tp_read_control(tp_known *known, const tp_dataset *set, const char *path,
                          const tp_coordinate_system *world, tp_context *ctx)
{
    control_file f = {known, .set = set};
    TP_TRY(tp_system_metres(&f.world_metres, world, path, ctx));
    tp_status status = tp_listing_open(&f.listing, path, ctx);
    while (tp_listing_next(&status, &f.listing, ctx))
        status = read_line(&f, ctx);
    tp_listing_close(&f.listing);
    if (status == TP_OK && known->control_count == 0)
        return TP_FAIL_INPUT(ctx, "%s: no line holds a point, as " LAYOUT, path);
    return status;
}
