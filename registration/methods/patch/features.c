#include "registration/methods/patch/features.h"

#include <stdlib.h>
#include <string.h>

#include "core/threads/parallel.h"
#include "layers/point_inputs.h"

float tp_patch_threshold(const tp_model *model)
{
    float given = (float)model->settings.match.threshold, chosen = model->net.threshold->data[0];
    return given > 0 ? given : chosen > 0 ? chosen : INFINITY;
}

size_t tp_patch_row_width(const tp_model *model)
{
    return tp_patchnet_width(&model->net) + TP_SCATTER_WIDTH;
}

tp_status tp_patch_features_allocate(tp_patch_features *features, tp_arena *arena,
                                     const tp_model *model, size_t count, tp_context *ctx)
{
    *features = (tp_patch_features){
        count, TP_NEW(arena, tp_vec3, count),
        tp_arena_alloc(arena, count, tp_patch_row_width(model) * sizeof(float))};
    return features->centres && features->rows ? TP_OK : TP_FAIL_MEMORY(ctx);
}

tp_patch_features tp_patch_features_part(const tp_patch_features *features, const tp_model *model,
                                         size_t first, size_t count)
{
    return (tp_patch_features){count, features->centres + first,
                               features->rows + first * tp_patch_row_width(model)};
}

static void write_scatter(float *out, tp_covariance c)
{
    const double scatter[TP_SCATTER_WIDTH] = {c.xx, c.xy, c.xz, c.yy, c.yz, c.zz};
    for (size_t i = 0; i < TP_SCATTER_WIDTH; i++)
        out[i] = (float)scatter[i];
}

tp_status tp_patch_describe(float *rows, tp_tape *tape, const tp_model *model, tp_patches patches,
                            const size_t *cell_counts, tp_context *ctx)
{
    TP_TRY(tp_check_cancelled(ctx));
    tp_tape_reset(tape);
    patches.cell_counts = cell_counts;
    const tp_tensor *out = tp_patchnet_describe(NULL, tape, &model->net, patches);
    TP_TRY(tp_tape_check(tape, ctx));
    const size_t width = tp_width(out);
    for (size_t i = 0; i < patches.count; i++, rows += width + TP_SCATTER_WIDTH) {
        memcpy(rows, out->data + i * width, width * sizeof(float));
        write_scatter(rows + width, tp_patch_scatter(patches, i));
    }
    return TP_OK;
}

typedef struct {
    tp_vec3 *centres;
    tp_patch_point *points;
    size_t *cell_counts;
    const tp_cell_cloud *cloud;
    const tp_cell_settings *settings;
    const tp_vec3 *middles;
    size_t first;
    tp_random random;
} cell_batch;

static void cut_cell(void *user, size_t i)
{
    const cell_batch *b = user;
    tp_random stream = tp_random_fork(&b->random, b->first + i);
    b->centres[i] = tp_cell_cut(b->points + i * b->settings->points, &b->cell_counts[i], b->cloud,
                                b->settings, (tp_patch_cell){b->middles[b->first + i], 0}, &stream);
}

tp_status tp_patch_describe_cells(tp_patch_features *features, tp_arena *arena,
                                  const tp_model *model, const tp_cell_cloud *cloud,
                                  tp_points middles, tp_random random, tp_context *ctx)
{
    enum { PATCHES_AT_ONCE = 128 };
    const tp_cell_settings *s = &model->settings.cells;
    TP_TRY(tp_patch_features_allocate(features, arena, model, middles.count, ctx));
    tp_patch_point *points = tp_alloc(PATCHES_AT_ONCE * s->points, sizeof *points);
    tp_status status = points ? TP_OK : TP_FAIL_MEMORY(ctx);
    size_t cell_counts[PATCHES_AT_ONCE];
    tp_tape tape;
    tp_tape_init(&tape, false);
    for (size_t first = 0; status == TP_OK && first < middles.count; first += PATCHES_AT_ONCE) {
        tp_patch_features part = tp_patch_features_part(
            features, model, first, TP_MIN(PATCHES_AT_ONCE, middles.count - first));
        tp_for(
            part.count, 4, cut_cell,
            &(cell_batch){part.centres, points, cell_counts, cloud, s, middles.at, first, random});
        status = tp_patch_describe(part.rows, &tape, model,
                                   (tp_patches){points, part.count, .size = s->points}, cell_counts,
                                   ctx);
    }
    tp_tape_free(&tape);
    free(points);
    return status;
}
