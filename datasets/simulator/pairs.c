#include "datasets/simulator/pairs.h"

#include <stdlib.h>

#include "core/memory.h"
#include "datasets/simulator/scanner.h"
#include "geometry/voxel_map.h"

/* Ground always overlaps, so what stands on it has to overlap too. */
static const double least_overlap = 0.2, least_standing_overlap = 0.12;

typedef struct {
    uint64_t key;
    bool standing; /* its first point is not of the ground */
} voxel;

struct tp_paired_scan {
    size_t candidates[TP_PARTNERS], candidate_count;
    size_t last_use;
    voxel *voxels; /* of the world's grid, by rising key */
    size_t voxel_count, voxel_capacity;
};

static bool is_indoors(const tp_scan_overlap *pairing)
{
    return tp_scene_of(&pairing->simulation->options)->indoors;
}

static bool is_candidate(const tp_paired_scan *scan, size_t target)
{
    for (size_t i = 0; i < scan->candidate_count; i++)
        if (scan->candidates[i] == target)
            return true;
    return false;
}

/* The earlier scans that come closest to being one, two and three steps away. */
static void choose_candidates(tp_scan_overlap *pairing, size_t index)
{
    const tp_pose *poses = pairing->simulation->poses;
    double step_m = fmax(pairing->simulation->options.spacing_m, is_indoors(pairing) ? 1.5 : 6);
    if (pairing->simulation->options.sensor == TP_DEPTH_CAMERA)
        step_m = pairing->simulation->options.spacing_m;
    tp_paired_scan *scan = &pairing->scans[index];
    scan->last_use = index;
    while (scan->candidate_count < TP_MIN(index, TP_PARTNERS)) {
        double wanted_m = (double)(scan->candidate_count + 1) * step_m, least_error_m = INFINITY;
        size_t best = 0;
        for (size_t j = 0; j < index; j++) {
            double error_m = fabs(tp_lengthd(tp_subd(poses[j].t, poses[index].t)) - wanted_m);
            if (error_m < least_error_m && !is_candidate(scan, j)) {
                least_error_m = error_m;
                best = j;
            }
        }
        scan->candidates[scan->candidate_count++] = best;
        pairing->scans[best].last_use = index;
    }
}

tp_status tp_pairing_start(tp_scan_overlap *pairing, const tp_simulation *simulation,
                           tp_context *ctx)
{
    *pairing =
        (tp_scan_overlap){simulation, tp_alloc_zeroed(simulation->count, sizeof *pairing->scans)};
    if (!pairing->scans)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < simulation->count; i++)
        choose_candidates(pairing, i);
    return TP_OK;
}

static int by_key(const void *a, const void *b)
{
    uint64_t first = ((const voxel *)a)->key, second = ((const voxel *)b)->key;
    return (first > second) - (first < second);
}

static tp_status list_voxels(tp_paired_scan *scan, const tp_echoes *echoes,
                             const tp_pose *T_world_scan, double voxel_m, tp_context *ctx)
{
    tp_voxel_map seen = {0};
    tp_status status = TP_OK;
    for (size_t i = 0; status == TP_OK && i < echoes->count; i++) {
        tp_vec3d point = tp_pose_apply(T_world_scan, tp_widen(echoes->items[i].point));
        point.z += voxel_m / 2; /* or a level floor would lie between two layers */
        voxel met = {.standing = echoes->items[i].classification != TP_CLASS_GROUND};
        tp_voxel_keys(&met.key, &point, 1, (tp_vec3d){voxel_m, voxel_m, voxel_m});
        status = tp_voxel_map_add(&seen, NULL, &met.key, 1, ctx);
        if (status == TP_OK)
            status = tp_reserve(&scan->voxels, &scan->voxel_capacity, scan->voxel_count + 1,
                                sizeof met, ctx);
        if (status == TP_OK && met.key)
            scan->voxels[scan->voxel_count++] = met;
    }
    tp_voxel_map_free(&seen);
    if (scan->voxels)
        qsort(scan->voxels, scan->voxel_count, sizeof *scan->voxels, by_key);
    return status;
}

/* 0 unless enough of what stands overlaps too. */
static double useful_overlap(const tp_paired_scan *source, const tp_paired_scan *target)
{
    double shared = 0, standing = 0, standing_shared = 0;
    for (size_t i = 0, j = 0; i < source->voxel_count; i++) {
        voxel mine = source->voxels[i];
        while (j < target->voxel_count && target->voxels[j].key < mine.key)
            j++;
        bool is_shared = j < target->voxel_count && target->voxels[j].key == mine.key;
        shared += is_shared;
        standing += mine.standing;
        standing_shared += is_shared && mine.standing;
    }
    bool useful = standing_shared > 0 && standing_shared >= least_standing_overlap * standing;
    return useful ? shared / (double)source->voxel_count : 0;
}

tp_status tp_pairing_add(tp_partner partners[TP_PARTNERS], size_t *count, tp_scan_overlap *pairing,
                         size_t index, const tp_echoes *echoes, tp_context *ctx)
{
    tp_paired_scan *scan = &pairing->scans[index];
    *count = 0;
    TP_TRY(list_voxels(scan, echoes, &pairing->simulation->poses[index],
                       is_indoors(pairing) ? 0.25 : 0.75, ctx));
    for (size_t i = 0; i < scan->candidate_count; i++) {
        double overlap = useful_overlap(scan, &pairing->scans[scan->candidates[i]]);
        if (overlap >= least_overlap)
            partners[(*count)++] = (tp_partner){scan->candidates[i], overlap};
    }
    for (size_t i = 0; i <= index; i++) {
        if (pairing->scans[i].last_use == index) {
            free(pairing->scans[i].voxels);
            pairing->scans[i] = (tp_paired_scan){0};
        }
    }
    return TP_OK;
}

void tp_pairing_free(tp_scan_overlap *pairing)
{
    for (size_t i = 0; pairing->scans && i < pairing->simulation->count; i++)
        free(pairing->scans[i].voxels);
    free(pairing->scans);
    *pairing = (tp_scan_overlap){0};
}
