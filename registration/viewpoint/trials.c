#include "registration/viewpoint/trials.h"

#include <stdlib.h>

#include "core/jobs.h"
#include "geometry/icp.h"
#include "registration/verdict.h"

enum {
    COARSE_POINTS = 300,
    FINE_POINTS = 1200,
    NEIGHBOURS = 6,
    MOST_CLIMBS = 4,
    FEWEST_FINALISTS = 2
};
static const double TYPICAL_RANGE_M = 20;
/* Starts nearer than the first lead to one pose, and poses nearer than the second are one. */
static const float SAME_START_M = 3.5f, SAME_POSE_M = 1.5f;
static const float COARSE_REACH_M = 7;
/* Shares of the highest peak and of the best support, below which a brief search stops. */
static const double LOWEST_PEAK = 0.55, LEAST_SUPPORT = 0.6;
/* Of a scan's places, wrong finalists in simulated cities have about the first share agree. More
 * than the second agree only along the right street, where such poses count as rivals. */
static const double LEAST_CHANCE = 0.15, MOST_CHANCE = 0.45;
static const double TWIN_SCORE = 2;
static const double NEIGHBOUR_M = 4, WORTH_CLIMBING = -3;

double tp_poses_apart(const tp_pose *a, const tp_pose *b)
{
    const tp_pose change = tp_pose_compose(tp_pose_inverse(*a), *b);
    return hypot(tp_lengthd(change.t), TYPICAL_RANGE_M * tp_pose_angle(change));
}

bool tp_same_pose(const tp_trial *a, const tp_trial *b)
{
    return tp_poses_apart(&a->T_map_station, &b->T_map_station) < SAME_POSE_M;
}

static tp_status fit(tp_pose *T, const tp_sample *sample, const tp_surroundings *around,
                     tp_icp_schedule schedule, tp_context *ctx)
{
    const tp_surface *map = &around->surface;
    const tp_icp_clouds clouds = {sample->points, sample->shapes, map->points, &map->tree,
                                  .target_surface = map};
    return tp_icp(T, clouds, schedule, ctx);
}

static tp_status fit_coarsely(tp_trial *trial, const tp_station *station,
                              const tp_surroundings *around, tp_context *ctx)
{
    const tp_icp_schedule schedule = {COARSE_REACH_M, TP_COARSE_VOXEL_M, 12, 0.05f,
                                      station->coarse.points.count / COARSE_POINTS};
    TP_TRY(fit(&trial->T_map_station, &station->coarse, around, schedule, ctx));
    trial->support = tp_rough_testimony(station, around, &trial->T_map_station);
    return TP_OK;
}

static tp_status fit_finely(tp_trial *trial, const tp_station *station,
                            const tp_surroundings *around, tp_context *ctx)
{
    const tp_icp_schedule schedule = {2.5f, 1, 25, 0.01f, station->fine.points.count / FINE_POINTS};
    TP_TRY(fit(&trial->T_map_station, &station->fine, around, schedule, ctx));
    return tp_hear_testimony(&trial->testimony, station, around, &trial->T_map_station, ctx);
}

/* Inferred walls are off by the eaves and by the spacing of the points, so the last fit is to what
 * was measured. */
static tp_status polish(tp_trial *trial, const tp_station *station, const tp_surroundings *around,
                        tp_context *ctx)
{
    TP_TRY(fit(&trial->T_map_station, &station->fine, around,
               (tp_icp_schedule){1, 0.5f, 30, 0.002f, 0}, ctx));
    tp_measure_fit(&trial->testimony.evidence, station, around, &trial->T_map_station);
    return TP_OK;
}

/* Its work sees the pose and the map about the place where the trial's scanner stands. */
typedef struct {
    tp_status (*work)(tp_trial *, const tp_station *, const tp_surroundings *, tp_context *);
    tp_surfel_level level;
} stage;

static const stage COARSE = {fit_coarsely, TP_SURFELS_COARSE}, FINE = {fit_finely, TP_SURFELS_FINE},
                   POLISH = {polish, TP_SURFELS_FINE_MEASURED};

static tp_status run_stage(tp_trial *trial, stage s, const tp_trials *trials, tp_context *ctx)
{
    const tp_vec3d place = trial->T_map_station.t;
    tp_arena arena = {0};
    tp_surroundings around;
    tp_status status = tp_surfels_around(&around, &arena, trials->surfels, s.level, place,
                                         TP_STATION_REACH_M + SAME_START_M, ctx);
    trial->T_map_station.t = (tp_vec3d){0, 0, 0};
    if (status == TP_OK)
        status = s.work(trial, trials->station, &around, ctx);
    trial->T_map_station.t = tp_addd(trial->T_map_station.t, place);
    trial->fitted = trial->heard ? trial->fitted : trial->T_map_station;
    tp_arena_free(&arena);
    return status;
}

typedef struct {
    const tp_trials *trials;
    tp_ranked *chosen;
} batch;

static tp_status run_trial(void *user, size_t job, tp_context *ctx)
{
    const batch *b = user;
    tp_trial *trial = &b->trials->at[b->chosen[job].item];
    return run_stage(trial, trial->heard ? FINE : COARSE, b->trials, ctx);
}

static bool is_new_finalist(const tp_trials *trials, const tp_trial *trial)
{
    for (const tp_trial *t = trials->at; t < trials->at + trials->count; t++)
        if (t->heard &&
            (tp_same_pose(t, trial) || tp_poses_apart(&t->fitted, &trial->fitted) < SAME_POSE_M))
            return false;
    return true;
}

/* Returns how many. The verdict needs a second finalist, however poor. */
static size_t choose_finalists(tp_ranked *chosen, tp_trials *trials, size_t most,
                               double least_share)
{
    size_t count = 0, earlier = 0;
    for (uint32_t i = 0; i < trials->count; i++) {
        chosen[i] = (tp_ranked){(float)-trials->at[i].support, i};
        earlier += trials->at[i].heard;
    }
    tp_sort_ranked(chosen, trials->count);
    const double least = least_share > 0 ? least_share * -chosen[0].key : -INFINITY;
    for (size_t i = 0; i < trials->count && count < most; i++) {
        tp_trial *trial = &trials->at[chosen[i].item];
        if ((trial->support >= least || earlier + count < FEWEST_FINALISTS) &&
            is_new_finalist(trials, trial)) {
            trial->heard = true;
            chosen[count++] = chosen[i];
        }
    }
    return count;
}

static const tp_trial *best_finalist(const tp_trials *trials)
{
    const tp_trial *best = NULL;
    for (const tp_trial *t = trials->at; t < trials->at + trials->count; t++)
        best = t->heard && (!best || t->score > best->score) ? t : best;
    return best;
}

static void score_all(tp_trials *trials, double chance_places)
{
    for (tp_trial *t = trials->at; t < trials->at + trials->count; t++) {
        const double all = t->testimony.all_places;
        t->testimony.evidence.chance_places =
            fmin(fmax(chance_places, LEAST_CHANCE * all), MOST_CHANCE * all);
        t->score = t->heard ? tp_verdict_score(&t->testimony.evidence) : -INFINITY;
    }
}

/* At most one place is right, so the other finalists show what chance gives in this map. One that
 * fits as only an equal house does is no chance, but a rival. */
static void rescore(tp_trials *trials)
{
    score_all(trials, 0);
    const tp_trial *best = best_finalist(trials);
    double places = 0, others = 0;
    for (const tp_trial *t = trials->at; t < trials->at + trials->count; t++)
        if (t->heard && !tp_same_pose(t, best) &&
            t->score < fmax(TWIN_SCORE, best->score - TP_CHANCE_LEAD))
            places += t->testimony.evidence.places, others++;
    score_all(trials, places / fmax(others, 1));
}

/* Fits the trials from `first` on coarsely, and then finely the best of all that have not been. */
static tp_status run_trials(tp_trials *trials, size_t first, size_t finalists, double least_share,
                            tp_context *ctx)
{
    batch b = {trials, tp_alloc(trials->count, sizeof *b.chosen)};
    if (!b.chosen)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = first; i < trials->count; i++)
        b.chosen[i - first].item = (uint32_t)i;
    tp_jobs jobs = {run_trial, &b, .count = trials->count - first};
    tp_status status = tp_run_jobs(&jobs, ctx);
    if (status == TP_OK) {
        jobs.count = choose_finalists(b.chosen, trials, finalists, least_share);
        status = tp_run_jobs(&jobs, ctx);
    }
    rescore(trials);
    free(b.chosen);
    return status;
}

static tp_status add_trial(tp_trials *trials, tp_pose start, tp_context *ctx)
{
    TP_TRY(tp_reserve(&trials->at, &trials->capacity, trials->count + 1, sizeof *trials->at, ctx));
    trials->at[trials->count++] = (tp_trial){start, start, .T_map_station = start};
    return TP_OK;
}

static bool is_new_start(const tp_trials *trials, const tp_pose *start)
{
    for (const tp_trial *t = trials->at; t < trials->at + trials->count; t++)
        if (tp_poses_apart(&t->start, start) < SAME_START_M)
            return false;
    return true;
}

tp_status tp_try_peaks(tp_trials *trials, const tp_lookup *lookup, tp_candidate_counts counts,
                       bool briefly, tp_context *ctx)
{
    const size_t first = trials->count;
    for (size_t rank = 0; rank < lookup->correlated && trials->count < first + counts.initial;
         rank++) {
        if (briefly && rank && -lookup->best[rank].key < LOWEST_PEAK * -lookup->best[0].key)
            break;
        const tp_pose start = tp_lookup_pose(lookup, rank);
        if (is_new_start(trials, &start))
            TP_TRY(add_trial(trials, start, ctx));
    }
    return run_trials(trials, first, counts.final, briefly ? LEAST_SUPPORT : 0, ctx);
}

tp_status tp_try_neighbours(tp_trials *trials, tp_context *ctx)
{
    tp_trial centre = *best_finalist(trials);
    for (size_t climb = 0; climb < MOST_CLIMBS && centre.score > WORTH_CLIMBING; climb++) {
        const size_t first = trials->count;
        for (size_t k = 0; k < NEIGHBOURS; k++) {
            const double angle = 2 * M_PI * (double)k / NEIGHBOURS;
            const tp_vec3d aside = {NEIGHBOUR_M * cos(angle), NEIGHBOUR_M * sin(angle), 0};
            TP_TRY(add_trial(
                trials, tp_pose_compose(tp_pose_translation(aside), centre.T_map_station), ctx));
        }
        TP_TRY(run_trials(trials, first, FEWEST_FINALISTS, LEAST_SUPPORT, ctx));
        if (tp_same_pose(best_finalist(trials), &centre))
            break;
        centre = *best_finalist(trials);
    }
    return TP_OK;
}

tp_status tp_try_pose(tp_trials *trials, const tp_pose *T_map_station, tp_context *ctx)
{
    TP_TRY(add_trial(trials, *T_map_station, ctx));
    tp_trial *trial = &trials->at[trials->count - 1];
    trial->heard = true;
    TP_TRY(run_stage(trial, FINE, trials, ctx));
    rescore(trials);
    return TP_OK;
}

tp_status tp_polish_trial(tp_trial *trial, const tp_trials *trials, tp_context *ctx)
{
    return run_stage(trial, POLISH, trials, ctx);
}

void tp_trials_free(tp_trials *trials)
{
    free(trials->at);
    *trials = (tp_trials){0};
}
