#include "eval/papers/tie_points.h"

#include "datasets/listing.h"

enum { COLUMNS = 8 };

static tp_status read_line(tp_tie_points *tie_points, tp_listing *listing, tp_vec3d metres,
                           tp_context *ctx)
{
    if (listing->comment || (!tie_points->count && !listing->row.numbers)) /* the headings */
        return TP_OK;
    if (listing->row.filled != COLUMNS)
        return tp_listing_blame(TP_FAIL_INPUT(ctx, "expected time, x, y and z, twice"), listing,
                                ctx);
    double numbers[COLUMNS];
    TP_TRY(tp_listing_numbers(numbers, listing, 0, COLUMNS, ctx));
    TP_TRY(tp_reserve(&tie_points->at, &tie_points->capacity, tie_points->count + 1,
                      sizeof *tie_points->at, ctx));
    tp_tie_point *tie_point = &tie_points->at[tie_points->count++];
    for (size_t k = 0; k < 2; k++) {
        const double *own = numbers + k * COLUMNS / 2;
        tie_point->times[k] = own[0];
        tie_point->points[k] = (tp_vec3d){own[1] * metres.x, own[2] * metres.y, own[3] * metres.z};
    }
    return TP_OK;
}

tp_status tp_tie_points_read(tp_tie_points *tie_points, const char *path, tp_vec3d metres,
                             tp_context *ctx)
{
    tp_listing listing;
    tp_status status = tp_listing_open(&listing, path, ctx);
    while (tp_listing_next(&status, &listing, ctx))
        status = read_line(tie_points, &listing, metres, ctx);
    tp_listing_close(&listing);
    TP_TRY(status);
    return tie_points->count ? TP_OK : TP_FAIL_INPUT(ctx, "%s: there are no points in it", path);
}

tp_status tp_tie_points_write(const char *path, const tp_tie_points *tie_points, tp_context *ctx)
{
    tp_output output;
    TP_TRY(tp_output_open(&output, path, ctx));
    fputs("time_a,x_a,y_a,z_a,time_b,x_b,y_b,z_b\n", output.stream);
    for (const tp_tie_point *tie_point = tie_points->at;
         tie_point < tie_points->at + tie_points->count; tie_point++)
        for (size_t k = 0; k < 2; k++)
            fprintf(output.stream, "%.6f,%.4f,%.4f,%.4f%c", tie_point->times[k],
                    tie_point->points[k].x, tie_point->points[k].y, tie_point->points[k].z,
                    k ? '\n' : ',');
    return tp_output_close(&output, TP_OK, ctx);
}
