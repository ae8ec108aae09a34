#include "datasets/poses.h"

#include <stdlib.h>
#include <string.h>

#include "core/files.h"
#include "core/number.h"
#include "datasets/formats/format.h"
#include "datasets/formats/text/table.h"
#include "datasets/listing.h"

enum { NAME_COLUMN = 12, MOST_HEADINGS = 64 };
/* What a rotation printed with three decimals can be off by. */
static const double RIGID_TOLERANCE = 1.9e-3;

/* Entries counted from 0, and from 1. */
static const char *const heading_keys[2][NAME_COLUMN + 1] = {
    {"t00 m00 r00", "t01 m01 r01", "t02 m02 r02", "t03 m03 r03 tx x t0", "t10 m10 r10",
     "t11 m11 r11", "t12 m12 r12", "t13 m13 r13 ty y t1", "t20 m20 r20", "t21 m21 r21",
     "t22 m22 r22", "t23 m23 r23 tz z t2", "file filename name scan path cloud station poseid id"},
    {"t11 m11 r11", "t12 m12 r12", "t13 m13 r13", "t14 m14 r14 tx x t1", "t21 m21 r21",
     "t22 m22 r22", "t23 m23 r23", "t24 m24 r24 ty y t2", "t31 m31 r31", "t32 m32 r32",
     "t33 m33 r33", "t34 m34 r34 tz z t3", "file filename name scan path cloud station poseid id"},
};

/* Seven numbers, the time, and the name. */
enum { QUATERNION_POSE = 7, TIME_COLUMN = QUATERNION_POSE };
static const char *const quaternion_keys[] = {
    "tx x px posx positionx", "ty y py posy positiony",
    "tz z pz posz positionz", TP_QUATERNION_KEYS,
    "timestamp time stamp t", "file filename name scan path cloud station poseid id"};

static tp_status check_rigid(const tp_pose *T, tp_context *ctx)
{
    if (tp_pose_is_rigid(T, RIGID_TOLERANCE))
        return TP_OK;
    return TP_FAIL_INPUT(ctx, "the pose is not rigid: it scales, shears or mirrors");
}

tp_status tp_make_rigid(tp_pose *T, tp_context *ctx)
{
    TP_TRY(check_rigid(T, ctx));
    /* Newton's R (3 I - R'R) / 2 squares the distance from the nearest rotation. */
    for (int step = 0; step < 4 && !tp_pose_is_rigid(T, 1e-15); step++) {
        tp_pose cubed = tp_pose_compose(*T, tp_pose_compose(tp_pose_inverse(*T), *T));
        for (size_t i = 0; i < 3; i++)
            for (size_t j = 0; j < 3; j++)
                T->R[i][j] += (T->R[i][j] - cubed.R[i][j]) / 2;
    }
    return TP_OK;
}

static bool is_last_row(const double *row)
{
    return fabs(row[0]) + fabs(row[1]) + fabs(row[2]) + fabs(row[3] - 1) < 1e-6;
}

tp_status tp_pose_from_numbers(tp_pose *T, const double *numbers, size_t count, tp_context *ctx)
{
    if (count != 12 && count != 16)
        return TP_FAIL_INPUT(ctx, "%zu numbers, where a pose has 12 or 16", count);
    if (count == 16 && !is_last_row(numbers + 12))
        return TP_FAIL_INPUT(ctx, "the pose is not rigid: its last row is not 0 0 0 1; is the "
                                  "matrix written by columns?");
    *T = tp_pose_from_rows(numbers);
    return check_rigid(T, ctx);
}

tp_status tp_pose_from_quaternion(tp_pose *T, const double numbers[7], tp_context *ctx)
{
    const tp_vec3d v = {numbers[3], numbers[4], numbers[5]};
    const double w = numbers[6], sine = tp_lengthd(v), length = hypot(w, sine);
    if (!(fabs(length - 1) < 0.01))
        return TP_FAIL_INPUT(ctx, "the quaternion has length %g, and not 1", length);
    *T = tp_pose_from_vector(tp_scaled(v, sine > 0 ? 2 * atan2(sine, w) / sine : 0),
                             (tp_vec3d){numbers[0], numbers[1], numbers[2]});
    return TP_OK;
}

typedef struct {
    tp_listing listing;
    size_t numbers; /* of a pose under the headings */
    size_t time_column;
    bool has_quaternions;
    double metres; /* in the unit that the headings give the position; else 0 */
    size_t width;  /* of the headings; 0 without them */
    size_t columns[NAME_COLUMN + 1];
} pose_file;

static tp_status find_headings(pose_file *file, tp_context *ctx)
{
    tp_row *row = &file->listing.row;
    tp_heading headings[MOST_HEADINGS];
    for (const char *separator = TP_SEPARATORS; *separator; separator++) {
        TP_TRY(tp_row_split(row, file->listing.line, *separator, ctx));
        size_t count = TP_MIN(row->filled, MOST_HEADINGS), columns[NAME_COLUMN + 1];
        for (size_t i = 0; i < count; i++)
            headings[i] = tp_parse_heading(row->cells[i].span);
        for (size_t style = 0; style <= TP_COUNT(heading_keys); style++) {
            const bool matrix = style < TP_COUNT(heading_keys);
            const size_t numbers = matrix ? 12 : QUATERNION_POSE;
            const tp_wanted wanted = {matrix ? heading_keys[style] : quaternion_keys,
                                      .count =
                                          matrix ? NAME_COLUMN + 1 : TP_COUNT(quaternion_keys)};
            const tp_heading *twice;
            tp_match_headings(columns, &twice, headings, count, wanted);
            size_t found = 0;
            while (found < numbers && columns[found] != TP_NO_COLUMN)
                found++;
            if (found < numbers)
                continue;
            if (twice)
                return TP_FAIL_LINE(&file->listing.where, ctx,
                                    "ambiguous: two columns are headed like '%s'", twice->name);
            memcpy(file->columns, columns, numbers * sizeof *columns);
            file->columns[NAME_COLUMN] = columns[wanted.count - 1];
            file->time_column = matrix ? TP_NO_COLUMN : columns[TIME_COLUMN];
            file->numbers = numbers;
            file->metres = headings[columns[matrix ? 3 : 0]].unit.metres;
            file->width = row->filled;
            return TP_OK;
        }
    }
    return TP_OK;
}

/* Between spaces, a name may take several cells. */
static tp_status parse_by_headings(double *numbers, double *time, tp_span *name, pose_file *file,
                                   tp_context *ctx)
{
    tp_listing *listing = &file->listing;
    const tp_row *row = &listing->row;
    size_t name_column = file->columns[NAME_COLUMN];
    if (name_column == TP_NO_COLUMN && row->cells[0].kind == TP_CELL_TEXT)
        name_column = 0;
    size_t extra = row->filled - TP_MIN(row->filled, file->width);
    for (size_t i = 0; i < file->numbers; i++) {
        size_t column = file->columns[i] + (file->columns[i] >= name_column ? extra : 0);
        if (column >= row->count)
            return TP_FAIL_LINE(&listing->where, ctx, "%zu values under %zu headings", row->filled,
                                file->width);
        TP_TRY(tp_listing_numbers(&numbers[i], listing, column, 1, ctx));
    }
    if (file->time_column < row->count && !extra)
        *time = row->cells[file->time_column].value;
    if (name_column + extra < row->count)
        *name = tp_listing_name(listing, name_column, name_column + extra);
    return TP_OK;
}

static tp_status parse_by_position(double *numbers, size_t *count, double *time, tp_span *name,
                                   tp_listing *listing, tp_context *ctx)
{
    const tp_row *row = &listing->row;
    size_t end = row->filled, run = 0;
    while (run < end && row->cells[end - 1 - run].kind != TP_CELL_TEXT)
        run++;
    if (run < 12 && run < end && end >= 12 && row->numbers > run)
        return tp_row_refuse(&listing->row, end - 1 - run, &listing->where, ctx);
    /* One number more may end a name, as in "station 5". */
    *count = run == 8 || run == 13 || run == 17 ? run - 1 : run;
    if (*count != QUATERNION_POSE && *count != 12 && *count != 16)
        return TP_FAIL_LINE(
            &listing->where, ctx,
            "the line ends in %zu numbers, where a pose has 12 or 16, or 7 with a quaternion", run);
    if (*count == QUATERNION_POSE && end == *count)
        return TP_FAIL_LINE(&listing->where, ctx,
                            "ambiguous: the quaternion's w may be first or last; add headings, "
                            "such as 'x y z qx qy qz qw'");
    if (*count == QUATERNION_POSE && end == run)
        *time = row->cells[0].value;
    else if (end > *count)
        *name = tp_listing_name(listing, 0, end - *count - 1);
    return tp_listing_numbers(numbers, listing, end - *count, *count, ctx);
}

static tp_status add_pose(tp_pose_list *list, pose_file *file, tp_context *ctx)
{
    tp_listing *listing = &file->listing;
    double numbers[16] = {0};
    size_t count = file->numbers;
    tp_span name = {"", 0};
    tp_named_pose pose = {.time = NAN, .line = (size_t)listing->where.place.line};
    TP_TRY(file->width ? parse_by_headings(numbers, &pose.time, &name, file, ctx)
                       : parse_by_position(numbers, &count, &pose.time, &name, listing, ctx));
    if (!(pose.name = tp_arena_printf(&list->names, "%.*s", (int)name.size, name.text)))
        return TP_FAIL_MEMORY(ctx);
    const bool quaternion = count == QUATERNION_POSE;
    if (list->count && quaternion != file->has_quaternions)
        return TP_FAIL_LINE(&listing->where, ctx,
                            "%s: the line has %zu numbers, unlike those above",
                            quaternion ? "cut off" : "a pose of another form", count);
    TP_TRY(tp_listing_blame(quaternion ? tp_pose_from_quaternion(&pose.T_written, numbers, ctx)
                                       : tp_pose_from_numbers(&pose.T_written, numbers, count, ctx),
                            listing, ctx));
    if (quaternion && !file->width && !list->count)
        tp_warn(ctx, "%s: no headings, so a pose is taken for x y z qx qy qz qw, with w last",
                listing->source.path);
    file->has_quaternions = quaternion;
    pose.T_written.t = tp_scaled(pose.T_written.t, file->metres > 0 ? file->metres : 1);
    pose.T_world_scan = pose.T_written;
    TP_TRY(tp_make_rigid(&pose.T_world_scan, ctx));
    TP_TRY(tp_reserve(&list->poses, &list->capacity, list->count + 1, sizeof pose, ctx));
    list->poses[list->count++] = pose;
    return TP_OK;
}

/* Above the first pose, a line with few numbers is a title, unless it starts with a scan's name. */
static bool is_title(const tp_listing *listing)
{
    const tp_row *row = &listing->row;
    char first[TP_NAME_SIZE];
    snprintf(first, sizeof first, "%.*s", (int)row->cells[0].span.size, row->cells[0].span.text);
    return row->numbers < 6 && !(row->numbers && tp_format_by_name(first));
}

tp_status tp_poses_read(tp_pose_list *list, const char *path, tp_context *ctx)
{
    *list = (tp_pose_list){0};
    pose_file file = {0};
    tp_listing *listing = &file.listing;
    tp_status status = tp_listing_open(listing, path, ctx);
    while (tp_listing_next(&status, listing, ctx)) {
        if (!list->count && (listing->comment || is_title(listing)))
            status = find_headings(&file, ctx);
        else if (!listing->comment)
            status = add_pose(list, &file, ctx);
    }
    tp_listing_close(listing);
    if (status == TP_OK && !list->count)
        status = TP_FAIL_INPUT(ctx, "%s: no line holds a pose, a name and 12 numbers", path);
    if (status != TP_OK)
        tp_poses_free(list);
    return status;
}

void tp_poses_free(tp_pose_list *list)
{
    free(list->poses);
    tp_arena_free(&list->names);
    *list = (tp_pose_list){0};
}

tp_status tp_poses_write(const char *path, const char *const *names, const tp_pose *poses,
                         size_t count, tp_context *ctx)
{
    for (size_t i = 0; i < count; i++)
        if (strpbrk(names[i], "\r\n"))
            return TP_FAIL_INPUT(ctx, "%s: a scan's name holds a line end", path);
    tp_buffer text = {0};
    for (size_t i = 0; i < count; i++) {
        const char *quote = !strpbrk(names[i], TP_SEPARATORS) && !strchr("#/%`\"'", names[i][0])
                                ? ""
                            : strchr(names[i], '"') ? "'"
                                                    : "\"";
        tp_buffer_printf(&text, "%s%s%s", quote, names[i], quote);
        double rows[12];
        tp_pose_to_rows(rows, &poses[i]);
        for (size_t k = 0; k < 12; k++) {
            char number[1 + TP_NUMBER_SIZE] = " ";
            tp_buffer_append(&text, number, 1 + tp_print_exact(number + 1, rows[k], false));
        }
        tp_buffer_append(&text, "\n", 1);
    }
    tp_status status = tp_write_file(path, &text, ctx);
    tp_buffer_free(&text);
    return status;
}
