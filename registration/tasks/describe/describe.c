#include "registration/tasks/describe/describe.h"

#include <string.h>

#include "core/threads/parallel.h"
#include "registration/methods/bsc/bsc.h"
#include "registration/methods/patch/features.h"

static const float BSC_VOXELS = 13, STRANDED_VOXELS = 8;

typedef struct {
    float *descriptors;
    const tp_thinned_scan *scan;
    tp_bsc_tests tests;
} bsc_work;

static void describe_keypoint(void *user, size_t i)
{
    const bsc_work *w = user;
    enum { ROOM = 8192 };
    const tp_thinned_scan *scan = w->scan;
    const float radius = BSC_VOXELS * scan->voxel_m;
    uint32_t members[ROOM];
    const size_t count =
        tp_kdtree_within(members, ROOM, &scan->surface.tree, scan->keypoints.at[i], radius);
    const tp_bsc bsc = count ? tp_bsc_describe(&w->tests, scan->surface.points.at, members, count,
                                               scan->keypoints.at[i], radius)
                             : (tp_bsc){0};
    for (size_t k = 0; k < TP_BSC_BITS; k++)
        w->descriptors[i * TP_BSC_BITS + k] = (float)(bsc.bits[k / 64] >> k % 64 & 1);
}

static tp_status describe_by_bsc(float *descriptors, const tp_thinned_scan *scan, tp_vec3 scanner,
                                 tp_context *ctx)
{
    (void)scanner;
    tp_for(scan->keypoints.count, 16, describe_keypoint,
           &(bsc_work){descriptors, scan, tp_bsc_draw_tests()});
    return tp_check_cancelled(ctx);
}

const tp_descriptor tp_bsc_descriptor = {describe_by_bsc, TP_BSC_BITS, {.keypoint_count = 2000}};

static float *add_output(tp_description *d, const char *name, tp_shape shape)
{
    d->outputs[d->output_count].name = name;
    d->outputs[d->output_count].shape = shape;
    return d->outputs[d->output_count++].values =
               tp_arena_alloc(&d->arena, d->count, tp_shape_count(shape) * sizeof(float));
}

/* Makes the scan's keypoints those of the description, or the other way round. */
static tp_status settle_keypoints(tp_description *d, tp_thinned_scan *scan, const tp_cloud *cloud,
                                  tp_context *ctx)
{
    const bool given = d->keypoints != NULL;
    if (given) {
        scan->keypoints = (tp_points){TP_NEW(&d->arena, tp_vec3, d->count), d->count};
    } else {
        d->count = scan->keypoints.count;
        d->keypoints = TP_NEW(&d->arena, tp_vec3d, d->count);
    }
    if (d->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < d->count; i++) {
        if (given)
            scan->keypoints.at[i] = tp_narrow(tp_subd(d->keypoints[i], cloud->origin));
        else
            d->keypoints[i] = tp_addd(cloud->origin, tp_widen(scan->keypoints.at[i]));
        d->stranded +=
            !tp_kdtree_nearest(&(tp_neighbour){0}, &scan->surface.tree, scan->keypoints.at[i], 1,
                               STRANDED_VOXELS * scan->voxel_m);
    }
    return TP_OK;
}

static tp_status run_blocks(tp_description *d, const tp_thinned_scan *scan,
                            const tp_describer *describer, tp_context *ctx)
{
    const tp_block_net *net = describer->model->blocks;
    float *outputs[TP_LIST_LIMIT];
    for (size_t i = 0; i < net->output_count; i++)
        outputs[i] = add_output(d, net->outputs[i]->name, net->outputs[i]->shape);
    d->ring = describer->model->ring;
    if (d->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    tp_tape tape;
    tp_tape_init(&tape, false);
    const tp_status status =
        tp_model_outputs(outputs, net->output_count, &tape, describer->model, scan, 0, d->count,
                         tp_random_seeded(describer->seed), ctx);
    tp_tape_free(&tape);
    return status;
}

/* Each keypoint is the middle of a cell. */
static tp_status run_patch_network(tp_description *d, tp_points points, tp_points middles,
                                   const tp_describer *describer, tp_context *ctx)
{
    const tp_model *model = describer->model;
    const size_t rest = tp_patchnet_width(&model->net) - model->width;
    float *match = add_output(d, "match", TP_SHAPE(model->width)),
          *pose = add_output(d, "pose", TP_SHAPE(rest));
    if (!match || !pose)
        return TP_FAIL_MEMORY(ctx);
    tp_cell_cloud cells;
    tp_patch_features features;
    TP_TRY(tp_cell_cloud_build(&cells, &d->arena, points, &model->settings.cells, ctx));
    TP_TRY(tp_patch_describe_cells(&features, &d->arena, model, &cells, middles,
                                   tp_random_seeded(describer->seed), ctx));
    for (size_t i = 0; i < d->count; i++) {
        const float *row = features.rows + i * tp_patch_row_width(model);
        memcpy(match + i * model->width, row, model->width * sizeof(float));
        memcpy(pose + i * rest, row + model->width, rest * sizeof(float));
    }
    return TP_OK;
}

tp_status tp_describe_scan(tp_description *description, tp_prepared_scan *scan, float voxel_m,
                           const tp_describer *describer, tp_context *ctx)
{
    const tp_descriptor *descriptor = describer->descriptor;
    const bool of_cells =
        !descriptor && describer->model->settings.architecture == TP_ARCHITECTURE_PATCH;
    const tp_describer viewer = {describer->model, of_cells ? &tp_bsc_descriptor : descriptor,
                                 .seed =
                                     describer->seed}; /* cells have no keypoints of their own */
    const tp_pose as_it_lies = tp_pose_identity();
    tp_view *view;
    if (tp_patches_of(&viewer)->kind != TP_PATCH_NEAREST)
        TP_TRY(tp_prepared_thin(scan, voxel_m, ctx));
    TP_TRY(tp_prepared_view(&view, scan, &as_it_lies, voxel_m, &viewer, ctx));
    tp_thinned_scan thinned = view->scan;
    TP_TRY(settle_keypoints(description, &thinned, scan->cloud, ctx));
    if (of_cells)
        return run_patch_network(description, scan->points, thinned.keypoints, describer, ctx);
    if (!descriptor)
        return run_blocks(description, &thinned, describer, ctx);
    float *values = add_output(description, "descriptors", TP_SHAPE(descriptor->width));
    return values ? descriptor->describe(values, &thinned, view->visibility.scanner, ctx)
                  : TP_FAIL_MEMORY(ctx);
}

tp_described tp_as_described(const tp_description *d)
{
    return (tp_described){{NULL, d->count},
                          d->outputs[0].values,
                          d->outputs[0].shape.size[0],
                          d->ring.width ? d->outputs[d->ring.output].values : NULL,
                          d->ring.width,
                          d->ring.sectors};
}
