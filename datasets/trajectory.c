#include "datasets/trajectory.h"

#include <stdlib.h>
#include <string.h>

#include "core/files.h"
#include "core/memory.h"
#include "core/number.h"
#include "datasets/formats/text/table.h"
#include "datasets/poses.h"

enum { TIME, X, Y, Z, ROLL, PITCH, YAW, COLUMNS, WITH_QUATERNION };

static const char *const column_keys[COLUMNS] = {
    "time gpstime timestamp gpsseconds seconds sow tow t",
    "x tx easting east e longitude lon long",
    "y ty northing north n latitude lat",
    "z tz elevation height altitude alt up h",
    "roll",
    "pitch",
    "yaw"};

/* Two rows of one time may differ by rounding, but not by more. */
static const double SAME_PLACE_M = 0.5;
/* No position or angle is this large; such numbers stand for a missing one. */
static const double LARGEST = 1e9;

typedef struct {
    size_t columns[WITH_QUATERNION], count;
    double scales[WITH_QUATERNION]; /* into seconds, metres and radians */
} layout;

/* Without headings, four last columns of length 1 are one: x, y, z, w, as SLAM programs write it.
 */
static bool find_quaternion(layout *l, const tp_text_table *table)
{
    static const char *const keys[] = {TP_QUATERNION_KEYS};
    const tp_heading *twice;
    double squares = 0;
    for (size_t k = ROLL; k < WITH_QUATERNION; k++) {
        l->columns[k] = k, l->scales[k] = 1;
        squares += k < table->width ? pow(table->samples[k].last, 2) : 0;
    }
    if (!table->named)
        return table->width == WITH_QUATERNION && table->columns[Z] == Z &&
               fabs(squares - 1) < 0.01;
    return tp_match_headings(l->columns + ROLL, &twice, table->headings, table->width,
                             (tp_wanted){keys, .count = TP_COUNT(keys)}) == TP_COUNT(keys);
}

static void find_angles(layout *l, const tp_text_table *table, tp_context *ctx)
{
    const tp_heading *twice;
    bool found = table->width == COLUMNS && table->columns[Z] == Z;
    for (size_t k = ROLL; k < COLUMNS; k++)
        l->columns[k] = k;
    if (table->named)
        found = tp_match_headings(l->columns + ROLL, &twice, table->headings, table->width,
                                  (tp_wanted){column_keys + ROLL, .count = 3}) == 3;
    l->count = found ? COLUMNS : ROLL;
    if (!found && find_quaternion(l, table)) {
        l->count = WITH_QUATERNION;
        if (!table->named)
            tp_warn(ctx, "%s: no headings, so the last four columns are taken for qx qy qz qw",
                    table->lines.source->path);
        return;
    }
    if (!found && table->width > ROLL)
        tp_warn(ctx, "%s: no columns are headed roll, pitch and yaw, so only positions are read",
                table->lines.source->path);
    for (size_t k = ROLL; k < l->count; k++) {
        const char *unit = table->headings[l->columns[k]].unit.name;
        l->scales[k] = unit[0] == 'r' ? 1 : unit[0] == 'g' ? M_PI / 200 : 1 / TP_DEGREES;
    }
}

static tp_status find_layout(layout *l, const tp_text_table *table, tp_vec3d metres,
                             tp_context *ctx)
{
    for (size_t k = TIME; k <= Z; k++)
        l->columns[k] = table->columns[k];
    l->scales[TIME] = 1;
    for (size_t k = X; k <= Z; k++) {
        const tp_heading *heading = &table->headings[l->columns[k]];
        tp_unit unit = heading->unit.name[0] ? heading->unit
                       : k == Z              ? tp_height_unit(&table->units)
                                             : table->units.unit;
        if ((unit.name[0] && unit.metres == 0) ||
            tp_heading_among(heading, "longitude lon long latitude lat"))
            return TP_FAIL_INPUT(ctx,
                                 "%s: its positions are angles; project them to the grid of the "
                                 "points first",
                                 table->lines.source->path);
        if (heading->unknown_unit)
            tp_warn_of_unknown_unit((tp_span){heading->name, strlen(heading->name)},
                                    table->lines.source->path, ctx);
        l->scales[k] = unit.name[0] ? unit.metres : tp_axisd(metres, k - X);
    }
    find_angles(l, table, ctx);
    return TP_OK;
}

static tp_status read_row(tp_trajectory *trajectory, tp_text_table *table, const layout *l,
                          tp_context *ctx)
{
    static const char *const names[] = {"time", "x", "y", "z", "roll", "pitch", "yaw"};
    double v[WITH_QUATERNION] = {0};
    for (size_t k = 0; k < l->count; k++) {
        v[k] = NAN;
        if (l->columns[k] < table->row.count)
            TP_TRY(tp_row_number(&v[k], &table->row, l->columns[k], &table->lines, ctx));
        v[k] *= l->scales[k];
        if (!isfinite(v[k]) || (k != TIME && fabs(v[k]) > LARGEST))
            return TP_FAIL_LINE(&table->lines, ctx, "no number for %s in '%.*s'",
                                k >= ROLL && l->count == WITH_QUATERNION ? "the quaternion"
                                                                         : names[k],
                                TP_SHOW(table->lines.line));
    }
    tp_vec3d angles = {v[ROLL], v[PITCH], v[YAW]};
    if (l->count == WITH_QUATERNION) {
        tp_pose T;
        if (tp_pose_from_quaternion(&T, v + X, ctx) != TP_OK)
            return TP_FAIL_LINE(&table->lines, ctx, "%s", ctx->message);
        angles = tp_pose_euler(&T);
    }
    TP_TRY(tp_reserve(&trajectory->rows, &trajectory->capacity, trajectory->count + 1,
                      sizeof *trajectory->rows, ctx));
    trajectory->rows[trajectory->count++] =
        (tp_trajectory_row){v[TIME], {v[X], v[Y], v[Z]}, angles};
    return trajectory->count % 65536 ? TP_OK : tp_check_cancelled(ctx);
}

static tp_status read_rows(tp_trajectory *trajectory, tp_source *source, tp_vec3d metres,
                           tp_context *ctx)
{
    tp_text_table table;
    layout l = {0};
    TP_TRY(tp_text_table_open(&table, source, (tp_wanted){column_keys, .count = Z + 1}, ctx));
    tp_status status = find_layout(&l, &table, metres, ctx);
    while (tp_text_table_next(&status, &table, ctx))
        status = read_row(trajectory, &table, &l, ctx);
    tp_text_table_close(&table);
    trajectory->has_angles = l.count >= COLUMNS;
    return status == TP_OK ? tp_source_verify(source, ctx) : status;
}

static int by_time(const void *a, const void *b)
{
    double first = ((const tp_trajectory_row *)a)->time;
    double second = ((const tp_trajectory_row *)b)->time;
    return (first > second) - (first < second);
}

tp_status tp_trajectory_read(tp_trajectory *trajectory, const char *path, tp_vec3d metres,
                             tp_context *ctx)
{
    *trajectory = (tp_trajectory){0};
    tp_source source;
    TP_TRY(tp_source_open(&source, path, ctx));
    tp_status status = read_rows(trajectory, &source, metres, ctx);
    tp_source_close(&source);
    TP_TRY(status);
    if (trajectory->count < 2)
        return TP_FAIL_INPUT(ctx, "%s: a trajectory needs at least two rows of time, x, y and z",
                             path);
    qsort(trajectory->rows, trajectory->count, sizeof *trajectory->rows, by_time);
    for (const tp_trajectory_row *row = trajectory->rows + 1;
         row < trajectory->rows + trajectory->count; row++) {
        double apart_m = tp_lengthd(tp_subd(row->position, row[-1].position));
        if (row->time == row[-1].time && apart_m > SAME_PLACE_M)
            return TP_FAIL_INPUT(ctx, "%s: two rows have the time %.3f, but lie %.1f m apart", path,
                                 row->time, apart_m);
    }
    return TP_OK;
}

static void write_row(FILE *stream, const tp_trajectory_row *row, bool angles, tp_vec3d metres)
{
    char line[COLUMNS * (TP_NUMBER_SIZE + 1)];
    size_t size = tp_print_exact(line, row->time, false);
    for (size_t k = 0; k < (angles ? 6U : 3U); k++) {
        line[size++] = ',';
        double value = k < 3 ? tp_axisd(row->position, k) / tp_axisd(metres, k)
                             : tp_axisd(row->angles, k - 3) * TP_DEGREES;
        size += tp_print_rounded(line + size, value, k < 3 ? 4 : 6);
    }
    line[size++] = '\n';
    fwrite(line, 1, size, stream);
}

tp_status tp_trajectory_write(const char *path, const tp_trajectory *trajectory, tp_vec3d metres,
                              tp_context *ctx)
{
    tp_output output;
    TP_TRY(tp_output_open(&output, path, ctx));
    fputs(trajectory->has_angles ? "time,x,y,z,roll,pitch,yaw\n" : "time,x,y,z\n", output.stream);
    for (size_t i = 0; i < trajectory->count; i++)
        write_row(output.stream, &trajectory->rows[i], trajectory->has_angles, metres);
    return tp_output_close(&output, TP_OK, ctx);
}

void tp_trajectory_free(tp_trajectory *trajectory)
{
    free(trajectory->rows);
    *trajectory = (tp_trajectory){0};
}

bool tp_trajectory_position(tp_vec3d *position, const tp_trajectory *trajectory, double time,
                            double most_step_s)
{
    if (trajectory->count < 2)
        return false;
    size_t low = 0, high = trajectory->count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(trajectory->rows[middle].time <= time ? &low : &high) = middle;
    }
    const tp_trajectory_row *a = &trajectory->rows[low], *b = &trajectory->rows[high];
    double step = b->time - a->time;
    if (time > a->time && time < b->time && step <= most_step_s) {
        *position = tp_addd(a->position,
                            tp_scaled(tp_subd(b->position, a->position), (time - a->time) / step));
        return true;
    }
    const tp_trajectory_row *nearest = time - a->time < b->time - time ? a : b;
    *position = nearest->position;
    return fabs(time - nearest->time) <= most_step_s / 10;
}
