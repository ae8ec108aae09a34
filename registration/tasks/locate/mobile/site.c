#include "registration/tasks/locate/mobile/site.h"

static const float COVERED_M = 8;
/* A pose outside the hint is weighed only with this many times the inliers of any inside. Then the
 * hint may be wrong, and what fits inside it only a shadow of the right pose. */
static const double PLAINLY_BETTER = 1.5;

typedef struct {
    tp_query *query;
    tp_cloud crop;
    tp_prepared_scan prepared;
    tp_arena arena;
    tp_proposals proposals; /* into the crop's stored points */
    size_t weighed;
    tp_pose first_weighed;
} workspace;

static tp_pose shifted(tp_pose T, tp_vec3d by)
{
    T.t = tp_addd(T.t, by);
    return T;
}

/* The map was scanned from everywhere, so its empty space is taken as seen from the station. */
static tp_status view_from(workspace *w, tp_vec3d station, tp_context *ctx)
{
    const tp_query *query = w->query;
    const tp_pose as_it_lies = tp_pose_identity();
    tp_view *view;
    TP_TRY(tp_prepared_view(&view, &w->prepared, &as_it_lies, query->database->voxel_m,
                            &query->describer, ctx));
    return tp_visibility_from(&view->visibility, &w->arena, w->prepared.points,
                              tp_narrow(tp_subd(station, w->crop.origin)), ctx);
}

static bool is_allowed(const workspace *w, const tp_hypothesis *h)
{
    const tp_pose T_map_scan = shifted(h->T_target_source, w->crop.origin);
    return tp_query_overstep(w->query, &T_map_scan) <
           TP_PROPOSE.inlier_voxels * w->query->database->voxel_m;
}

static tp_status propose(workspace *w, const tp_pose *start, float radius_m, tp_context *ctx)
{
    const tp_query *query = w->query;
    const float inlier_m = TP_PROPOSE.inlier_voxels * query->database->voxel_m;
    tp_matches *matches = &w->proposals.matches;
    tp_described stored;
    tp_hypotheses found;
    TP_TRY(
        tp_database_keypoints(&stored, &w->arena, query->database, w->crop.origin, radius_m, ctx));
    TP_TRY(tp_match_keypoints(matches, &w->arena, query->described, stored, true, ctx));
    TP_TRY(tp_compatible_poses(&found, &w->arena, *matches, inlier_m, ctx));

    tp_hypotheses *kept = &w->proposals.hypotheses;
    const tp_pose first = shifted(*start, tp_scaled(w->crop.origin, -1));
    kept->at[kept->count++] = (tp_hypothesis){first, tp_count_inliers(&first, *matches, inlier_m)};
    size_t most_allowed = kept->at[0].inliers;
    for (size_t i = 0; i < found.count; i++)
        if (is_allowed(w, &found.at[i]))
            most_allowed = TP_MAX(most_allowed, found.at[i].inliers);
    for (size_t i = 0; i < found.count && kept->count < tp_most_hypotheses(*matches); i++)
        if (is_allowed(w, &found.at[i]) ||
            (double)found.at[i].inliers > PLAINLY_BETTER * (double)most_allowed)
            kept->at[kept->count++] = found.at[i];
    return TP_OK;
}

/* The first proposal is the first to be weighed. */
static void note_hypothesis(void *user, const tp_pose *T_map_scan,
                            const tp_verification_features *features)
{
    (void)features;
    workspace *w = user;
    if (w->weighed++ == 0)
        w->first_weighed = *T_map_scan;
}

static tp_status run(tp_site *site, workspace *w, const tp_pose *start, tp_context *ctx)
{
    tp_query *query = w->query;
    const tp_descriptor_database *database = query->database;
    const float radius_m = query->reach_m + COVERED_M;
    TP_TRY(tp_database_crop(&w->crop, database, site->station, radius_m, ctx));
    TP_TRY(tp_prepare_scan(&w->prepared, &w->crop, ctx));
    if (w->prepared.scale.preferred_m <= 0)
        return TP_OK;
    TP_TRY(view_from(w, site->station, ctx));
    TP_TRY(tp_query_describe(query, ctx));
    TP_TRY(propose(w, start, radius_m, ctx));
    w->proposals.by_model = true;
    w->proposals.vouched =
        query->prior.allowed.radius_m <= TP_DECIDE.vouched_voxels * database->voxel_m;
    const tp_register_options options = {.model = &database->model,
                                         .seed = query->seed,
                                         .on_hypothesis = note_hypothesis,
                                         .user = w,
                                         .proposals = &w->proposals,
                                         .voxel_m = database->voxel_m};
    TP_TRY(tp_register_prepared(&site->result, &query->prepared, &w->prepared, &options, ctx));
    site->from_start =
        site->result.has_pose &&
        tp_query_gap(query, &w->first_weighed, &site->result.T_target_source) < database->voxel_m;
    return TP_OK;
}

tp_status tp_site_register(tp_site *site, tp_query *query, const tp_pose *start, tp_context *ctx)
{
    *site = (tp_site){.station = tp_query_station(query, start)};
    workspace w = {.query = query};
    tp_status status = run(site, &w, start, ctx);
    tp_prepared_scan_free(&w.prepared);
    tp_cloud_free(&w.crop);
    tp_arena_free(&w.arena);
    return status;
}

bool tp_site_covers(const tp_site *site, const tp_query *query, const tp_pose *T_map_scan)
{
    return tp_distance2d(site->station, tp_query_station(query, T_map_scan)) <
           COVERED_M * COVERED_M;
}
