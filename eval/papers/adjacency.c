#include "eval/papers/adjacency.h"

#include "eval/metrics.h"
#include "eval/papers/cells.h"
#include "eval/perturbations.h"
#include "geometry/kdtree.h"
#include "geometry/thin.h"

#define TP_SETTINGS tp_adjacency_settings
const tp_key tp_adjacency_keys[] = {
    TP_TEXT(scans, "", "A data set with poses."),
    TP_WHOLE(most_scans, "1000", 2, 1e4, "Only so many of its first scans are used."),
    TP_WHOLE(most_points, "3000000", 1000, 1e9, "A larger scan is thinned as it is read."),
    TP_NUMBER(right_m, "1", 0, 1000, "A pair is right within this distance,"),
    TP_NUMBER(right_deg, "5", 0, 180, "and this angle."),
    {0},
};

enum { MARKERS = 16, POINTS_FOR_MARKERS = 400000 };
/* Markers stand this far apart at least, and within a target's range of the scanner. */
static const float MARKER_CELL_M = 1, MARKER_RANGE_M = 50, SEEN_BY_BOTH_M = 0.3f;
static const float OVERLAP_VOXEL_M = 0.5f;

tp_scan_pair *tp_spanning_tree(tp_arena *arena, const double *weights, size_t count)
{
    tp_scan_pair *edges = TP_NEW(arena, tp_scan_pair, count);
    if (!edges)
        return NULL;
    /* Prim's algorithm: the edges from `done` on hold each other scan's best link to the tree. */
    for (size_t i = 1; i < count; i++)
        edges[i - 1] = (tp_scan_pair){i, 0};
    for (size_t done = 0; done + 1 < count; done++) {
        size_t best = done;
        for (size_t i = done; i + 1 < count; i++)
            if (weights[edges[i].source * count + edges[i].target] <
                weights[edges[best].source * count + edges[best].target])
                best = i;
        const tp_scan_pair joined = edges[best];
        edges[best] = edges[done], edges[done] = joined;
        for (size_t i = done + 1; i + 1 < count; i++) {
            const double *row = weights + edges[i].source * count;
            edges[i].target =
                row[joined.source] < row[edges[i].target] ? joined.source : edges[i].target;
        }
    }
    return edges;
}

/* Scans that share nothing take their markers from the source alone. */
static tp_status place_markers(tp_adjacent_pair *pair, tp_arena *scratch, const tp_cloud clouds[2],
                               tp_context *ctx)
{
    const tp_pose T = tp_pose_to_local(pair->link.T_target_source, &clouds[1], &clouds[0]);
    uint32_t *spread;
    size_t count, shared = 0;
    tp_kdtree tree;
    TP_TRY(tp_thin_to_indices(&spread, &count, scratch,
                              (tp_points){clouds[0].points, clouds[0].count}, MARKER_CELL_M, ctx));
    TP_TRY(tp_kdtree_build(&tree, scratch, clouds[1].points, clouds[1].count, ctx));
    for (size_t i = 0; i < count; i++) {
        const tp_vec3 p = clouds[0].points[spread[i]];
        if (tp_length(p) < MARKER_RANGE_M &&
            tp_kdtree_nearest(&(tp_neighbour){0}, &tree, tp_pose_move(&T, p), 1, SEEN_BY_BOTH_M))
            spread[shared++] = spread[i];
    }
    count = shared ? shared : count;
    tp_cloud *markers = &pair->markers;
    markers->origin = clouds[0].origin, markers->count = TP_MIN(count, MARKERS);
    for (size_t i = 0; i < markers->count; i++)
        markers->points[i] = clouds[0].points[spread[i * count / markers->count]];
    return TP_OK;
}

static tp_status survey_pair(tp_adjacent_pair *pair, double *overlap, const tp_dataset *set,
                             tp_context *ctx)
{
    tp_cloud clouds[2] = {0};
    tp_arena scratch = {0};
    tp_status status = tp_dataset_load(&clouds[0], set, pair->link.source, POINTS_FOR_MARKERS, ctx);
    if (status == TP_OK)
        status = tp_dataset_load(&clouds[1], set, pair->link.target, POINTS_FOR_MARKERS, ctx);
    if (status == TP_OK)
        status = place_markers(pair, &scratch, clouds, ctx);
    if (status == TP_OK)
        status =
            tp_measure_overlap(overlap, clouds, &pair->link.T_target_source, OVERLAP_VOXEL_M, ctx);
    tp_arena_free(&scratch);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
    return status;
}

static tp_status find_pairs(tp_adjacency *a, tp_context *ctx)
{
    const tp_dataset_scan *scans = a->set.scans;
    const size_t count = a->set.count;
    double *distances = TP_NEW(&a->arena, double, count *count);
    for (size_t i = 0; distances && i < count * count; i++)
        distances[i] =
            tp_distance2d(scans[i / count].T_world_scan.t, scans[i % count].T_world_scan.t);
    const tp_scan_pair *edges = distances ? tp_spanning_tree(&a->arena, distances, count) : NULL;
    a->pairs = TP_NEW(&a->arena, tp_adjacent_pair, count);
    for (; edges && a->pairs && a->pair_count + 1 < count; a->pair_count++) {
        const tp_scan_pair edge = edges[a->pair_count];
        const tp_pose T = tp_pose_compose(tp_pose_inverse(scans[edge.target].T_world_scan),
                                          scans[edge.source].T_world_scan);
        a->pairs[a->pair_count] = (tp_adjacent_pair){
            {edge.source, edge.target, T}, {.points = TP_NEW(&a->arena, tp_vec3, MARKERS)}};
    }
    return a->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_adjacency_open(tp_adjacency *adjacency, const tp_adjacency_settings *settings,
                            tp_job *job, tp_context *ctx)
{
    tp_adjacency *a = adjacency;
    *a = (tp_adjacency){.settings = settings};
    TP_TRY(tp_dataset_open(&a->set, settings->scans, NULL, NULL, ctx));
    if (!a->set.has_poses || a->set.count < 2)
        return TP_FAIL_INPUT(
            ctx, "%s: scoring needs two scans or more, with their true poses in poses.txt",
            settings->scans);
    if (a->set.count > settings->most_scans) {
        a->set.count = settings->most_scans;
        tp_job_depart(job, "Only the first %zu scans of a set are used.", a->set.count);
    }
    if (job->data)
        tp_job_note(job, "A scan is thinned to %zu points or fewer.", settings->most_points);
    TP_TRY(find_pairs(a, ctx));
    double overlaps = 0;
    for (size_t i = 0; i < a->pair_count; i++) {
        double overlap = 0;
        TP_TRY(survey_pair(&a->pairs[i], &overlap, &a->set, ctx));
        overlaps += overlap;
        TP_TRY(tp_report_fraction(ctx, "placing markers", (double)(i + 1) / (double)a->pair_count));
    }
    tp_job_set(job, "scans", tp_json_count(a->set.count));
    tp_job_set(job, "overlap", tp_json_number(overlaps / (double)a->pair_count));
    return TP_OK;
}

tp_status tp_adjacency_load(tp_cloud *cloud, const tp_adjacency *adjacency, size_t scan,
                            tp_context *ctx)
{
    return tp_dataset_load(cloud, &adjacency->set, scan, adjacency->settings->most_points, ctx);
}

void tp_adjacency_free(tp_adjacency *adjacency)
{
    tp_dataset_free(&adjacency->set);
    tp_arena_free(&adjacency->arena);
}

void tp_count_adjacent_pair(tp_marker_tally *tally, const tp_adjacency *adjacency, size_t pair,
                            const tp_pose *T_target_source)
{
    const tp_cloud *markers = &adjacency->pairs[pair].markers;
    const tp_pose *found = T_target_source, *truth = &adjacency->pairs[pair].link.T_target_source;
    const tp_pose_errors errors = tp_measure_errors(found, truth, markers);
    if (!(errors.rte_m < adjacency->settings->right_m &&
          errors.rre_deg < adjacency->settings->right_deg)) {
        tally->wrong++;
        return;
    }
    tally->right++;
    for (size_t i = 0; i < markers->count; i++, tally->markers++) {
        const tp_vec3d marker = tp_cloud_point(markers, i);
        const double m2 = tp_distance2d(tp_pose_apply(found, marker), tp_pose_apply(truth, marker));
        tally->sum_m += sqrt(m2), tally->sum_m2 += m2;
        tally->max_m = fmax(tally->max_m, sqrt(m2));
    }
    const tp_pose difference = tp_pose_compose(*found, tp_pose_inverse(*truth));
    const tp_vec3d turn = tp_pose_euler(&difference),
                   shift = tp_subd(tp_pose_apply(found, markers->origin),
                                   tp_pose_apply(truth, markers->origin));
    for (size_t axis = 0; axis < 3; axis++) {
        tally->shift_sums_m[axis] += fabs(tp_axisd(shift, axis));
        tally->turn_sums_deg[axis] += TP_DEGREES * fabs(tp_axisd(turn, axis));
    }
}

static double mean_of(double sum, size_t count)
{
    return count ? sum / (double)count : NAN;
}

double tp_mean_marker_error(const tp_marker_tally *tally)
{
    return mean_of(tally->sum_m, tally->markers);
}

static json_t *of_right_pairs(double error)
{
    return tp_metric_or(error, "none right");
}

static json_t *means_by_axis(const double sums[3], size_t count)
{
    return json_pack("[ooo]", of_right_pairs(mean_of(sums[0], count)),
                     of_right_pairs(mean_of(sums[1], count)),
                     of_right_pairs(mean_of(sums[2], count)));
}

json_t *tp_marker_metrics(const tp_marker_tally *tally, const tp_adjacency *adjacency)
{
    const double mean_m = tp_mean_marker_error(tally),
                 variance = mean_of(tally->sum_m2, tally->markers) - mean_m * mean_m;
    return json_pack(
        "{so so so so so so so so so}", "pairs", tp_json_count(adjacency->pair_count), "right",
        tp_json_count(tally->right), "wrong", tp_json_count(tally->wrong), "complete",
        tp_json_number(mean_of((double)tally->right, adjacency->pair_count)), "mean_m",
        of_right_pairs(mean_m), "max_m", of_right_pairs(tally->markers ? tally->max_m : NAN),
        "spread_m", of_right_pairs(sqrt(fabs(variance))), "shift_m",
        means_by_axis(tally->shift_sums_m, tally->right), "turn_deg",
        means_by_axis(tally->turn_sums_deg, tally->right));
}
