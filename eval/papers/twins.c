#include "eval/papers/twins.h"

#include "datasets/listing.h"

enum { COLUMNS = 8 };

static tp_status read_line(tp_twins *twins, tp_listing *listing, tp_vec3d metres, tp_context *ctx)
{
    if (listing->comment || (!twins->count && !listing->row.numbers)) /* the headings */
        return TP_OK;
    if (listing->row.filled != COLUMNS)
        return tp_listing_blame(TP_FAIL_INPUT(ctx, "expected time, x, y and z, twice"), listing,
                                ctx);
    double numbers[COLUMNS];
    TP_TRY(tp_listing_numbers(numbers, listing, 0, COLUMNS, ctx));
    TP_TRY(tp_reserve(&twins->at, &twins->capacity, twins->count + 1, sizeof *twins->at, ctx));
    tp_twin *twin = &twins->at[twins->count++];
    for (size_t k = 0; k < 2; k++) {
        const double *own = numbers + k * COLUMNS / 2;
        twin->times[k] = own[0];
        twin->points[k] = (tp_vec3d){own[1] * metres.x, own[2] * metres.y, own[3] * metres.z};
    }
    return TP_OK;
}

tp_status tp_twins_read(tp_twins *twins, const char *path, tp_vec3d metres, tp_context *ctx)
{
    tp_listing listing;
    tp_status status = tp_listing_open(&listing, path, ctx);
    while (tp_listing_next(&status, &listing, ctx))
        status = read_line(twins, &listing, metres, ctx);
    tp_listing_close(&listing);
    TP_TRY(status);
    return twins->count ? TP_OK : TP_FAIL_INPUT(ctx, "%s: there are no points in it", path);
}

tp_status tp_twins_write(const char *path, const tp_twins *twins, tp_context *ctx)
{
    tp_output output;
    TP_TRY(tp_output_open(&output, path, ctx));
    fputs("time_a,x_a,y_a,z_a,time_b,x_b,y_b,z_b\n", output.stream);
    for (const tp_twin *twin = twins->at; twin < twins->at + twins->count; twin++)
        for (size_t k = 0; k < 2; k++)
            fprintf(output.stream, "%.6f,%.4f,%.4f,%.4f%c", twin->times[k], twin->points[k].x,
                    twin->points[k].y, twin->points[k].z, k ? '\n' : ',');
    return tp_output_close(&output, TP_OK, ctx);
}
