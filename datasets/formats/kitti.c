/* KITTI's Velodyne files: x, y, z and intensity as little-endian floats, with no header. Those of
 * nuScenes end in .pcd.bin and add the ring. Other layouts need --columns. */
#include <inttypes.h>

#include "core/statistics.h"
#include "datasets/formats/names.h"
#include "datasets/formats/records.h"

enum { USUAL_FLOATS = 4, MOST_FLOATS = 16, SAMPLED_FLOATS = 4096, FEWEST_SAMPLED = 200 };

/* Only the name says that a file is of this format, and other programs use it too. Bytes that
 * are not floats read as absurdly large or small ones. */
static bool holds_floats(tp_bytes head)
{
    size_t count = TP_MIN(head.size, TP_HEAD_SIZE) / sizeof(float), absurd = 0;
    for (size_t i = 0; i < count; i++) {
        float value;
        tp_copy_values((uint8_t *)&value, 0, head.data + i * sizeof value, 0, sizeof value, 1,
                       TP_BIG_ENDIAN);
        absurd += isnormal(value) ? fabsf(value) > 1e9F || fabsf(value) < 1e-20F
                                  : fpclassify(value) == FP_SUBNORMAL;
    }
    return absurd <= count / 8;
}

/* Each float's rank among them all, from -1 to 1. Equal ones share theirs. */
static void rank_floats(float *ranks, tp_ranked *order, tp_bytes bytes, size_t count, bool by_size)
{
    for (size_t i = 0; i < count; i++) {
        const float value = (float)tp_stored_value(bytes.data + 4 * i, TP_FLOAT32, false);
        order[i] = (tp_ranked){isnan(value) ? 0 : by_size ? fabsf(value) : value, (uint32_t)i};
    }
    tp_sort_ranked(order, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && order[end].key == order[first].key)
            end++;
        for (size_t i = first; i < end; i++)
            ranks[order[i].item] = (float)(first + end) / (float)count - 1;
    }
}

/* The share of the ranks' variance that lies between columns, less what chance gives. */
static double share_between_columns(const float *ranks, size_t count, size_t width)
{
    double sums[MOST_FLOATS] = {0}, squares = 1e-9, between = 0;
    const size_t rows = count / width;
    for (size_t i = 0; i < rows * width; i++)
        sums[i % width] += ranks[i], squares += (double)ranks[i] * ranks[i];
    for (size_t k = 0; k < width; k++)
        between += sums[k] * sums[k] / (double)rows;
    return between / squares - 3 * (double)width / (double)count;
}

/* With the right width each column has values of its own kind, and with a wrong one they mix. */
static tp_status find_width(size_t *width, tp_reader *reader, tp_bytes head, tp_context *ctx)
{
    const size_t count = TP_MIN(head.size / sizeof(float), SAMPLED_FLOATS);
    if (count < FEWEST_SAMPLED)
        return TP_OK;
    float *ranks = TP_NEW(&reader->arena, float, count);
    tp_ranked *order = TP_NEW(&reader->arena, tp_ranked, count);
    if (!ranks || !order)
        return TP_FAIL_MEMORY(ctx);
    double shares[MOST_FLOATS + 1] = {0};
    for (int by_size = 0; by_size < 2; by_size++) {
        rank_floats(ranks, order, head, count, by_size);
        for (size_t k = 3; k <= MOST_FLOATS; k++)
            shares[k] += share_between_columns(ranks, count, k) / 2;
    }
    for (size_t k = 3; k <= MOST_FLOATS; k++) {
        /* A multiple of the right width also explains the scanner's pattern of rays, so it must do
         * much better to have a file of the usual width refused. */
        const double margin = *width == USUAL_FLOATS && k % *width == 0 ? 1.5 : 1.15;
        if (reader->source.size % (k * sizeof(float)) == 0 &&
            shares[k] > margin * fmax(shares[*width], 0) + 0.01)
            *width = k;
    }
    return TP_OK;
}

static tp_status lay_out(tp_layout *layout, tp_reader *reader, tp_bytes head, tp_context *ctx)
{
    static const tp_span names[] = {{"x", 1}, {"y", 1}, {"z", 1}, {"intensity", 9}, {"ring", 4}};
    const size_t given = tp_reading_column_count(&reader->options.reading);
    const bool has_ring = tp_path_ends_with(reader->path, ".pcd.bin") ||
                          tp_path_ends_with(reader->path, ".pcd.bin.gz");
    const size_t expected = given ? given : (size_t)USUAL_FLOATS + has_ring;
    for (size_t i = 0; i < expected; i++)
        TP_TRY(given ? tp_layout_add_given(layout, reader, i, TP_FLOAT32, ctx)
                     : tp_layout_add_named(layout, reader, names[i], TP_FLOAT32, ctx));
    size_t width = expected;
    if (expected <= MOST_FLOATS)
        TP_TRY(find_width(&width, reader, head, ctx));
    if (width != expected && given)
        tp_warn(ctx, "%s: --columns names %zu floats a point, but it seems to have %zu",
                reader->path, given, width);
    if (width == expected || given)
        return TP_OK;
    return TP_FAIL_INPUT(ctx,
                         "%s: it seems to have %zu floats a point, and not %zu; name them, as in "
                         "--columns x,y,z%.*s",
                         reader->path, width, expected, 2 * (int)(width - 3),
                         ",_,_,_,_,_,_,_,_,_,_,_,_,_");
}

static tp_status open_kitti(tp_reader *reader, tp_context *ctx)
{
    tp_layout *layout = reader->state = TP_NEW_ZEROED(&reader->arena, tp_layout, 1);
    if (!layout)
        return TP_FAIL_MEMORY(ctx);
    tp_bytes head;
    TP_TRY(tp_source_peek(&head, &reader->source, SAMPLED_FLOATS * sizeof(float), ctx));
    /* A column that is passed over may hold anything, such as a packed colour. */
    if (!reader->options.reading.columns && !holds_floats(head))
        return TP_FAIL_INPUT(ctx, "%s: not a KITTI scan: it does not start with plausible floats",
                             reader->path);
    TP_TRY(lay_out(layout, reader, head, ctx));
    tp_name_colours(&reader->header);
    uint64_t size = reader->source.size;
    if (size % layout->stride)
        return TP_FAIL_INPUT(ctx,
                             "%s: cut off at byte %" PRIu64 ", or not a KITTI scan: its points "
                             "have %zu bytes each, unless --columns says otherwise",
                             reader->path, size, layout->stride);
    reader->header.records = size / layout->stride;
    return TP_OK;
}

static tp_status read_kitti(tp_reader *reader, tp_context *ctx)
{
    return tp_read_binary_records(reader, reader->state, ctx);
}

static void close_kitti(tp_reader *reader)
{
    tp_layout_free(reader->state);
}

const tp_format tp_format_kitti = {
    .name = "KITTI",
    .suffixes = {".bin"},
    .random_access = true,
    .open = open_kitti,
    .read = read_kitti,
    .close = close_kitti,
};
