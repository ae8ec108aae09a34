#include "registration/tasks/locate/airborne/search.h"

#include "geometry/adjustment/uncertainty.h"
#include "registration/tasks/locate/airborne/decide.h"

/* The paper's table 2, and what it gives for a blind search. */
static const tp_candidate_counts NEAR = {10, 3}, BLIND = {40, 5};

/* One viewpoint in `share` is correlated, but at least `fewest`. */
typedef struct {
    size_t share, fewest;
    size_t times; /* as many candidates as were asked for */
    bool briefly;
} round_plan;

/* The second is run unless the first is sure: it may have missed a better pose. */
static const round_plan ROUNDS[] = {{50, 500, 1, true}, {4, 60000, 2, false}};

typedef struct {
    const tp_airborne_map *map;
    const tp_locate_options *options;
    tp_candidate_counts counts;
    tp_arena *details;
    tp_location *location; /* the best so far, */
    double score;          /* and its score */

    /* Of one stance. */
    tp_arena arena;
    tp_station station;
    tp_lookup lookup;
    tp_station_hypotheses hypotheses;
    tp_location found;
    double found_score;
} search;

static bool is_published(const search *s)
{
    return s->options->method != TP_VIEWPOINT_AUTO;
}

static bool is_paper_alone(const search *s)
{
    return s->options->method == TP_VIEWPOINT_PAPER;
}

static tp_status conclude(search *s, const tp_station_hypothesis *finalist, tp_context *ctx)
{
    tp_station_hypothesis polished = *finalist, *hypothesis = &polished;
    TP_TRY(tp_polish_hypothesis(hypothesis, &s->hypotheses, ctx));
    const tp_verdict verdict =
        tp_judge_hypothesis(&s->hypotheses, finalist, hypothesis, s->options);
    const tp_pose moved =
        tp_pose_compose(tp_pose_inverse(hypothesis->start), hypothesis->refined.T);
    s->found_score = hypothesis->refined.score;
    const double uncertainty_m =
        tp_uncertainty_m(&s->map->verdict, &hypothesis->precision, &hypothesis->refined.features);
    s->found = (tp_location){
        .ok = verdict.confidence >= TP_AERIAL.confidence,
        .verdict = verdict,
        .has_pose = true,
        .T_map_scan = tp_pose_compose(hypothesis->refined.T, s->station.T_station_scan),
        .station = hypothesis->refined.T.t,
        .method = s->location->method,
        .overlap = hypothesis->refined.features.overlap,
        .rmse_m = hypothesis->refined.features.rmse_m,
        .uncertainty_m = uncertainty_m,
        .covariance = tp_covariance_of_radius(&hypothesis->information,
                                              hypothesis->information.centre, uncertainty_m),
        .metrics = {{"height_m", s->station.height_m},
                    {"noise_points", (double)s->station.noise},
                    {"viewpoints", (double)s->lookup.count},
                    {"correlated", (double)s->lookup.correlated},
                    {is_published(s) ? "polish_m" : NULL, tp_lengthd(moved.t)},
                    {"polish_deg", tp_pose_angle(moved) * TP_DEGREES}}};
    return TP_OK;
}

/* The other peaks are tried too, but only as runners-up for the verdict. */
static tp_status seek_as_published(search *s, tp_context *ctx)
{
    tp_pose T_map_station;
    TP_TRY(tp_lookup_correlate(&s->lookup, SIZE_MAX, ctx));
    TP_TRY(tp_choose_as_published(&T_map_station, &s->lookup, &s->map->surfels, &s->station,
                                  s->counts, false, ctx));
    TP_TRY(tp_try_pose(&s->hypotheses, &T_map_station, ctx));
    TP_TRY(tp_try_peaks(&s->hypotheses, &s->lookup, s->counts, true, ctx));
    TP_TRY(tp_try_neighbours(&s->hypotheses, ctx));
    TP_TRY(conclude(s, &s->hypotheses.at[0], ctx));
    if (is_paper_alone(s))
        tp_keep_own_pose(&s->found, tp_pose_compose(T_map_station, s->station.T_station_scan),
                         T_map_station.t);
    return TP_OK;
}

static tp_status seek(search *s, tp_context *ctx)
{
    for (const round_plan *r = ROUNDS;
         r < ROUNDS + TP_COUNT(ROUNDS) && s->found.verdict.confidence < TP_AERIAL.sure_confidence;
         r++) {
        const size_t shortlist = TP_MAX(s->lookup.count / r->share, r->fewest);
        const tp_candidate_counts counts = {r->times * s->counts.initial, s->counts.final};
        TP_TRY(tp_lookup_correlate(&s->lookup, s->options->exhaustive ? SIZE_MAX : shortlist, ctx));
        TP_TRY(tp_try_peaks(&s->hypotheses, &s->lookup, counts, r->briefly, ctx));
        TP_TRY(tp_try_neighbours(&s->hypotheses, ctx));
        TP_TRY(conclude(s, tp_choose_hypothesis(&s->hypotheses, s->options), ctx));
    }
    return TP_OK;
}

/* Only the first stance's failure is told. */
static tp_status give_up(search *s, const char *reason)
{
    if (!s->location->verdict.reason[0])
        snprintf(s->location->verdict.reason, TP_REASON_SIZE, "%s", reason);
    return TP_OK;
}

static tp_status keep_if_best(search *s, tp_context *ctx)
{
    if (!s->found.ok && s->location->has_pose && s->found_score <= s->score)
        return TP_OK;
    *s->location = s->found;
    s->score = s->found_score;
    if (!s->details)
        return TP_OK;
    tp_view_details *details = TP_NEW(s->details, tp_view_details, 1);
    if (!(s->location->details = details))
        return TP_FAIL_MEMORY(ctx);
    const tp_pose T =
        tp_pose_compose(s->found.T_map_scan, tp_pose_inverse(s->station.T_station_scan));
    return tp_view_details_make(details, s->details, &s->lookup, &s->map->surfels, &s->station, &T,
                                ctx);
}

/* Leaves the lookup empty if there is nothing to seek, or nowhere. */
static tp_status look_from(search *s, const tp_cloud *cloud, const tp_stance *stance,
                           tp_context *ctx)
{
    const tp_locate_options *o = s->options;
    const double height_m =
        o->scanner_height_m == 0 && is_published(s) ? TP_EYE_HEIGHT_M : o->scanner_height_m;
    tp_arena_reset(&s->arena);
    s->hypotheses.count = 0;
    s->found = (tp_location){0};
    s->lookup = (tp_lookup){0};
    TP_TRY(tp_station_prepare(&s->station, &s->arena, cloud, stance, height_m, is_paper_alone(s),
                              ctx));
    if (s->station.fault)
        return TP_OK;
    const tp_map_area area =
        tp_map_circle(o->near_x_m, o->near_y_m,
                      o->within_m + (is_paper_alone(s) ? 0 : s->map->dictionary.facts.grid_m));
    return tp_lookup_open(&s->lookup, &s->arena, &s->map->dictionary, &s->station,
                          is_published(s) ? TP_WHOLE_IMAGE : TP_SKYLINE_BAND,
                          o->has_near ? &area : NULL, ctx);
}

static tp_status try_stance(search *s, const tp_cloud *cloud, const tp_stance *stance,
                            tp_context *ctx)
{
    TP_TRY(look_from(s, cloud, stance, ctx));
    if (s->station.fault)
        return give_up(s, s->station.fault);
    if (!s->lookup.count)
        return give_up(s, "the map has no open ground around --near; check it, or widen --within");
    TP_TRY(is_published(s) ? seek_as_published(s, ctx) : seek(s, ctx));
    return keep_if_best(s, ctx);
}

static tp_status try_stances(search *s, const tp_cloud *cloud, tp_vec3d scanner, tp_context *ctx)
{
    tp_stance stances[TP_MOST_STANCES] = {tp_stated_stance(cloud, scanner)};
    size_t count = 0;
    TP_TRY(try_stance(s, cloud, stances, ctx));
    if (!s->location->ok && !is_paper_alone(s))
        TP_TRY(tp_other_stances(stances, &count, cloud, scanner, ctx));
    /* An estimate must not carry a station into the circle that the file says it was outside of. */
    for (size_t i = 0; i < count && !s->location->ok; i++)
        if (!s->options->has_near || !stances[i].overrules)
            TP_TRY(try_stance(s, cloud, &stances[i], ctx));
    return TP_OK;
}

static tp_candidate_counts counts_of(const tp_locate_options *options)
{
    const tp_candidate_counts usual = options->has_near ? NEAR : BLIND;
    return (tp_candidate_counts){
        options->initial_candidates ? options->initial_candidates : usual.initial,
        options->final_candidates ? options->final_candidates : usual.final};
}

tp_status tp_airborne_map_open(tp_airborne_map *airborne, const tp_map *map, tp_context *ctx)
{
    TP_TRY(tp_dictionary_open(&airborne->dictionary, map->index, ctx));
    TP_TRY(tp_general_verdict_load(&airborne->verdict, ctx));
    return tp_surfels_open(&airborne->surfels, map, ctx);
}

tp_status tp_search_viewpoints(tp_location *location, tp_arena *details, const tp_airborne_map *map,
                               const tp_cloud *cloud, tp_vec3d scanner,
                               const tp_locate_options *options, tp_context *ctx)
{
    search s = {map, options, counts_of(options), details, .location = location};
    s.hypotheses = (tp_station_hypotheses){&s.station, &map->surfels, .verdict = &map->verdict};
    location->method = is_paper_alone(&s) ? "viewpoint-paper" : "viewpoint";
    tp_status status = try_stances(&s, cloud, scanner, ctx);
    tp_hypotheses_free(&s.hypotheses);
    tp_arena_free(&s.arena);
    return status;
}

static tp_status answer_as_published(tp_viewpoint_answer *answer, search *s, bool finely,
                                     tp_context *ctx)
{
    const double started = tp_seconds();
    TP_TRY(tp_lookup_correlate(&s->lookup, SIZE_MAX, ctx));
    *answer = (tp_viewpoint_answer){.has_pose = true,
                                    .points = s->station.points.count,
                                    .viewpoints = s->lookup.count,
                                    .denoising_seconds = s->station.denoising_seconds,
                                    .thinning_seconds = s->station.thinning_seconds,
                                    .correlating_seconds = tp_seconds() - started};
    tp_pose T_map_station;
    TP_TRY(tp_choose_as_published(&T_map_station, &s->lookup, &s->map->surfels, &s->station,
                                  s->counts, finely, ctx));
    answer->T_map_scan = tp_pose_compose(T_map_station, s->station.T_station_scan);
    return tp_lookup_profile(answer->profile, &s->lookup, 0, &s->arena, ctx);
}

tp_status tp_search_as_published(tp_viewpoint_answer *answer, const tp_airborne_map *map,
                                 const tp_cloud *cloud, tp_vec3d scanner,
                                 const tp_locate_options *options, bool finely, tp_context *ctx)
{
    tp_locate_options published = *options;
    published.method = TP_VIEWPOINT_PAPER;
    search s = {map, &published, .counts = counts_of(options)};
    const tp_stance stance = tp_stated_stance(cloud, scanner);
    *answer = (tp_viewpoint_answer){0};
    tp_status status = look_from(&s, cloud, &stance, ctx);
    if (status == TP_OK && s.lookup.count)
        status = answer_as_published(answer, &s, finely, ctx);
    tp_arena_free(&s.arena);
    return status;
}
