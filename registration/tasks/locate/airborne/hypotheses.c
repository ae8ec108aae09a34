#include "registration/tasks/locate/airborne/hypotheses.h"

#include <stdlib.h>

#include "core/threads/jobs.h"
#include "geometry/icp.h"
#include "registration/pipeline/verdict/verdict.h"

enum {
    COARSE_POINTS = 300,
    FINE_POINTS = 1200,
    NEIGHBOURS = 6,
    MOST_CLIMBS = 4,
    FEWEST_FINALISTS = 2
};
double tp_poses_apart(const tp_pose *a, const tp_pose *b)
{
    const tp_pose change = tp_pose_compose(tp_pose_inverse(*a), *b);
    return hypot(tp_lengthd(change.t), TP_AERIAL.typical_range_m * tp_pose_angle(change));
}

bool tp_same_pose(const tp_station_hypothesis *a, const tp_station_hypothesis *b)
{
    return tp_poses_apart(&a->refined.T, &b->refined.T) < TP_AERIAL.same_pose_m;
}

static tp_icp_clouds clouds_of(const tp_sample *sample, const tp_surroundings *around)
{
    const tp_surface *map = &around->surface;
    return (tp_icp_clouds){sample->points, sample->shapes, map->points, &map->tree,
                           .target_surface = map};
}

static tp_status fit(tp_pose *T, const tp_sample *sample, const tp_surroundings *around,
                     tp_icp_schedule schedule, tp_context *ctx)
{
    return tp_icp(T, clouds_of(sample, around), schedule, ctx);
}

static tp_status fit_coarsely(tp_station_hypothesis *hypothesis, const tp_station *station,
                              const tp_surroundings *around, tp_context *ctx)
{
    const tp_icp_schedule schedule = {TP_AERIAL.coarse_reach_m, TP_COARSE_VOXEL_M, 12, 0.05f,
                                      station->coarse.points.count / COARSE_POINTS};
    TP_TRY(fit(&hypothesis->refined.T, &station->coarse, around, schedule, ctx));
    hypothesis->support = tp_rough_airborne_support(station, around, &hypothesis->refined.T);
    return TP_OK;
}

static tp_status fit_finely(tp_station_hypothesis *hypothesis, const tp_station *station,
                            const tp_surroundings *around, tp_context *ctx)
{
    const tp_icp_schedule schedule = {2.5f, 1, 25, 0.01f, station->fine.points.count / FINE_POINTS};
    TP_TRY(fit(&hypothesis->refined.T, &station->fine, around, schedule, ctx));
    return tp_verify_in_airborne_map(&hypothesis->refined, &hypothesis->cover, station, around,
                                     ctx);
}

/* Inferred walls are off by the eaves and by the spacing of the points, so the last fit is to what
 * was measured. */
static tp_status polish(tp_station_hypothesis *hypothesis, const tp_station *station,
                        const tp_surroundings *around, tp_context *ctx)
{
    TP_TRY(fit(&hypothesis->refined.T, &station->fine, around,
               (tp_icp_schedule){1, 0.5f, 30, 0.002f, 0}, ctx));
    const tp_pose *T = &hypothesis->refined.T;
    const tp_icp_clouds clouds = clouds_of(&station->fine, around);
    tp_verification_features *features = &hypothesis->refined.features;
    tp_measure_fit(features, station, around, T);
    const tp_information held = tp_icp_information(T, clouds, TP_STATION_VOXEL_M);
    hypothesis->information = tp_information_about(&held, T->t);
    features->position_sigma_m = features->rmse_m * tp_position_sigma(&held, T->t);
    return tp_icp_measure_precision(&hypothesis->precision, T, clouds, TP_STATION_VOXEL_M,
                                    TP_REFINE.stretch_voxels * TP_STATION_VOXEL_M, tp_narrow(T->t),
                                    ctx);
}

/* Its work sees the pose and the map about the place where the hypothesis's scanner stands. */
typedef struct {
    tp_status (*work)(tp_station_hypothesis *, const tp_station *, const tp_surroundings *,
                      tp_context *);
    tp_surfel_level level;
} stage;

static const stage COARSE = {fit_coarsely, TP_SURFELS_COARSE}, FINE = {fit_finely, TP_SURFELS_FINE},
                   POLISH = {polish, TP_SURFELS_FINE_MEASURED};

static tp_status run_stage(tp_station_hypothesis *hypothesis, stage s,
                           const tp_station_hypotheses *hypotheses, tp_context *ctx)
{
    const tp_vec3d place = hypothesis->refined.T.t;
    tp_arena arena = {0};
    tp_surroundings around;
    tp_status status = tp_surfels_around(&around, &arena, hypotheses->surfels, s.level, place,
                                         TP_STATION_REACH_M + TP_AERIAL.same_start_m, ctx);
    hypothesis->refined.T.t = (tp_vec3d){0, 0, 0};
    if (status == TP_OK)
        status = s.work(hypothesis, hypotheses->station, &around, ctx);
    hypothesis->refined.T.t = tp_addd(hypothesis->refined.T.t, place);
    hypothesis->fitted = hypothesis->verified ? hypothesis->fitted : hypothesis->refined.T;
    tp_arena_free(&arena);
    return status;
}

typedef struct {
    const tp_station_hypotheses *hypotheses;
    tp_ranked *chosen;
} batch;

static tp_status run_hypothesis(void *user, size_t job, tp_context *ctx)
{
    const batch *b = user;
    tp_station_hypothesis *hypothesis = &b->hypotheses->at[b->chosen[job].item];
    return run_stage(hypothesis, hypothesis->verified ? FINE : COARSE, b->hypotheses, ctx);
}

static bool is_new_finalist(const tp_station_hypotheses *hypotheses,
                            const tp_station_hypothesis *hypothesis)
{
    for (const tp_station_hypothesis *t = hypotheses->at; t < hypotheses->at + hypotheses->count;
         t++)
        if (t->verified &&
            (tp_same_pose(t, hypothesis) ||
             tp_poses_apart(&t->fitted, &hypothesis->fitted) < TP_AERIAL.same_pose_m))
            return false;
    return true;
}

/* Returns how many. The verdict needs a second finalist, however poor. */
static size_t choose_finalists(tp_ranked *chosen, tp_station_hypotheses *hypotheses, size_t most,
                               double least_share)
{
    size_t count = 0, earlier = 0;
    for (uint32_t i = 0; i < hypotheses->count; i++) {
        chosen[i] = (tp_ranked){(float)-hypotheses->at[i].support, i};
        earlier += hypotheses->at[i].verified;
    }
    tp_sort_ranked(chosen, hypotheses->count);
    const double least = least_share > 0 ? least_share * -chosen[0].key : -INFINITY;
    for (size_t i = 0; i < hypotheses->count && count < most; i++) {
        tp_station_hypothesis *hypothesis = &hypotheses->at[chosen[i].item];
        if ((hypothesis->support >= least || earlier + count < FEWEST_FINALISTS) &&
            is_new_finalist(hypotheses, hypothesis)) {
            hypothesis->verified = true;
            chosen[count++] = chosen[i];
        }
    }
    return count;
}

static const tp_station_hypothesis *best_finalist(const tp_station_hypotheses *hypotheses)
{
    const tp_ranking ranking = {hypotheses->at, hypotheses->count, .size = sizeof *hypotheses->at};
    return (const tp_station_hypothesis *)tp_best_hypothesis(&ranking, NULL);
}

static void score_all(tp_station_hypotheses *hypotheses, double chance_places)
{
    for (tp_station_hypothesis *t = hypotheses->at; t < hypotheses->at + hypotheses->count; t++) {
        const double all = t->cover.all_places;
        t->refined.features.chance_places =
            fmin(fmax(chance_places, TP_AERIAL.least_chance * all), TP_AERIAL.most_chance * all);
        t->refined.score =
            t->verified ? tp_verdict_score(hypotheses->verdict, &t->refined.features) : -INFINITY;
    }
}

/* At most one place is right, so the other finalists show what chance gives in this map. One that
 * fits as only an equal house does is no chance, but a runner-up. */
static void rescore(tp_station_hypotheses *hypotheses)
{
    score_all(hypotheses, 0);
    const tp_station_hypothesis *best = best_finalist(hypotheses);
    double places = 0, others = 0;
    for (const tp_station_hypothesis *t = hypotheses->at; t < hypotheses->at + hypotheses->count;
         t++)
        if (t->verified && !tp_same_pose(t, best) &&
            t->refined.score <
                fmax(TP_AERIAL.alias_score, best->refined.score - TP_AERIAL.chance_lead))
            places += t->refined.features.places, others++;
    score_all(hypotheses, places / fmax(others, 1));
}

/* Fits the hypotheses from `first` on coarsely, and then finely the best of all that have not been.
 */
static tp_status run_hypotheses(tp_station_hypotheses *hypotheses, size_t first, size_t finalists,
                                double least_share, tp_context *ctx)
{
    batch b = {hypotheses, tp_alloc(hypotheses->count, sizeof *b.chosen)};
    if (!b.chosen)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = first; i < hypotheses->count; i++)
        b.chosen[i - first].item = (uint32_t)i;
    tp_jobs jobs = {run_hypothesis, &b, .count = hypotheses->count - first};
    tp_status status = tp_run_jobs(&jobs, ctx);
    if (status == TP_OK) {
        jobs.count = choose_finalists(b.chosen, hypotheses, finalists, least_share);
        status = tp_run_jobs(&jobs, ctx);
    }
    rescore(hypotheses);
    free(b.chosen);
    return status;
}

static tp_status add_hypothesis(tp_station_hypotheses *hypotheses, tp_pose start, tp_context *ctx)
{
    TP_TRY(tp_reserve(&hypotheses->at, &hypotheses->capacity, hypotheses->count + 1,
                      sizeof *hypotheses->at, ctx));
    hypotheses->at[hypotheses->count++] =
        (tp_station_hypothesis){{start, .score = -INFINITY}, start, .fitted = start};
    return TP_OK;
}

static bool is_new_start(const tp_station_hypotheses *hypotheses, const tp_pose *start)
{
    for (const tp_station_hypothesis *t = hypotheses->at; t < hypotheses->at + hypotheses->count;
         t++)
        if (tp_poses_apart(&t->start, start) < TP_AERIAL.same_start_m)
            return false;
    return true;
}

tp_status tp_try_peaks(tp_station_hypotheses *hypotheses, const tp_lookup *lookup,
                       tp_candidate_counts counts, bool briefly, tp_context *ctx)
{
    const size_t first = hypotheses->count;
    for (size_t rank = 0; rank < lookup->correlated && hypotheses->count < first + counts.initial;
         rank++) {
        if (briefly && rank &&
            -lookup->best[rank].key < TP_AERIAL.lowest_peak * -lookup->best[0].key)
            break;
        const tp_pose start = tp_lookup_pose(lookup, rank);
        if (is_new_start(hypotheses, &start))
            TP_TRY(add_hypothesis(hypotheses, start, ctx));
    }
    return run_hypotheses(hypotheses, first, counts.final, briefly ? TP_AERIAL.least_support : 0,
                          ctx);
}

tp_status tp_try_neighbours(tp_station_hypotheses *hypotheses, tp_context *ctx)
{
    tp_station_hypothesis centre = *best_finalist(hypotheses);
    for (size_t climb = 0; climb < MOST_CLIMBS && centre.refined.score > TP_AERIAL.climbing_score;
         climb++) {
        const size_t first = hypotheses->count;
        for (size_t k = 0; k < NEIGHBOURS; k++) {
            const double angle = 2 * M_PI * (double)k / NEIGHBOURS;
            const tp_vec3d aside = {TP_AERIAL.neighbour_m * cos(angle),
                                    TP_AERIAL.neighbour_m * sin(angle), 0};
            TP_TRY(add_hypothesis(
                hypotheses, tp_pose_compose(tp_pose_translation(aside), centre.refined.T), ctx));
        }
        TP_TRY(run_hypotheses(hypotheses, first, FEWEST_FINALISTS, TP_AERIAL.least_support, ctx));
        if (tp_same_pose(best_finalist(hypotheses), &centre))
            break;
        centre = *best_finalist(hypotheses);
    }
    return TP_OK;
}

tp_status tp_try_pose(tp_station_hypotheses *hypotheses, const tp_pose *T_map_station,
                      tp_context *ctx)
{
    TP_TRY(add_hypothesis(hypotheses, *T_map_station, ctx));
    tp_station_hypothesis *hypothesis = &hypotheses->at[hypotheses->count - 1];
    hypothesis->verified = true;
    TP_TRY(run_stage(hypothesis, FINE, hypotheses, ctx));
    rescore(hypotheses);
    return TP_OK;
}

tp_status tp_polish_hypothesis(tp_station_hypothesis *hypothesis,
                               const tp_station_hypotheses *hypotheses, tp_context *ctx)
{
    return run_stage(hypothesis, POLISH, hypotheses, ctx);
}

void tp_hypotheses_free(tp_station_hypotheses *hypotheses)
{
    free(hypotheses->at);
    *hypotheses = (tp_station_hypotheses){0};
}
