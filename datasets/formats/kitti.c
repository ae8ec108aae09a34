/* KITTI's Velodyne files: x, y, z and intensity as little-endian floats, with no header. Those of
 * nuScenes end in .pcd.bin and add the ring. */
#include <inttypes.h>

#include "datasets/formats/records.h"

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

static tp_status open_kitti(tp_reader *reader, tp_context *ctx)
{
    static const tp_span names[] = {{"x", 1}, {"y", 1}, {"z", 1}, {"intensity", 9}, {"ring", 4}};
    tp_layout *layout = reader->state = TP_NEW_ZEROED(&reader->arena, tp_layout, 1);
    if (!layout)
        return TP_FAIL_MEMORY(ctx);
    bool has_ring = tp_path_ends_with(reader->path, ".pcd.bin") ||
                    tp_path_ends_with(reader->path, ".pcd.bin.gz");
    for (size_t i = 0; i < 4U + has_ring; i++)
        TP_TRY(tp_layout_add_named(layout, reader, names[i], TP_FLOAT32, ctx));
    tp_bytes head;
    TP_TRY(tp_source_peek(&head, &reader->source, TP_HEAD_SIZE, ctx));
    if (!holds_floats(head))
        return TP_FAIL_INPUT(ctx, "%s: not a KITTI scan: it does not start with plausible floats",
                             reader->path);
    uint64_t size = reader->source.size;
    if (size % layout->stride)
        return TP_FAIL_INPUT(ctx,
                             "%s: cut off at byte %" PRIu64 ", or not a KITTI scan: its points "
                             "have %zu bytes each",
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
