/* The kind `places`: the patch paper's place recognition (its Tables 4 to 6), as published and as
 * `locate` does it. */
#include "registration/methods/patch/published.h"

#include "datasets/load.h"
#include "eval/experiments/kinds.h"
#include "eval/papers/cells.h"
#include "eval/papers/scenes.h"

typedef struct {
    const char *scans, *map, *cylinders;
    size_t stations;
    double reach_m, true_within_m, partner_m, least_rho, most_gamma_m;
} places_settings;

#define TP_SETTINGS places_settings
static const tp_key KEYS[] = {
    TP_TEXT(scans, "", "The stations, with poses."),
    TP_TEXT(map, "", "Their map. Without one, the scans that are not chosen make it."),
    TP_TEXT(cylinders, "", "A cloud with a point on each true cylinder."),
    TP_WHOLE(stations, "4", 1, TP_MOST_STATIONS, "How many stations to choose."),
    TP_NUMBER(reach_m, "200", 1, 1e4, "The radius of a scan and of a scene."),
    TP_NUMBER(true_within_m, "0.5", 0, 100, "A cylinder is correct this near to a true one."),
    TP_NUMBER(partner_m, "10", 0, 1000, "The paper's T_dis,"),
    TP_NUMBER(least_rho, "0.6", 0, 1, "its least similarity,"),
    TP_NUMBER(most_gamma_m, "10", 0, 1e4, "and its greatest mean distance."),
    {0},
};
static const tp_section SCHEMA[] = {{"", KEYS, 0}, {0}};

typedef struct {
    places_settings settings;
    tp_place_features stations[TP_MOST_STATIONS], scenes[TP_MOST_STATIONS + 1];
    tp_cloud truth;
    tp_arena arena;
} recognition;

typedef struct {
    size_t stations, scenes;
    tp_similarity limit;
    tp_pairing pairings[TP_MOST_STATIONS * (TP_MOST_STATIONS + 1)]; /* [stations, scenes] */
} similarities;

static json_t *correct_share(const recognition *r, const tp_place_features *place, tp_points found)
{
    if (!r->settings.cylinders[0])
        return tp_json_text("labels not given");
    size_t correct = 0;
    for (size_t i = 0; i < found.count; i++) {
        const tp_vec3 at = tp_narrow(
            tp_subd(tp_pose_apply(&place->T_world_points, tp_widen(found.at[i])), r->truth.origin));
        size_t k = 0;
        while (k < r->truth.count &&
               tp_plan_distance(at, r->truth.points[k]) > r->settings.true_within_m)
            k++;
        correct += k < r->truth.count;
    }
    return found.count ? tp_json_number((double)correct / (double)found.count)
                       : tp_json_text("none found");
}

static json_t *extraction_metrics(const recognition *r, const tp_place_features *places,
                                  size_t count)
{
    json_t *list = json_array();
    for (const tp_place_features *p = places; p < places + count; p++)
        tp_list_add(&list, json_pack("{so so sf sf so so so}", "facades", tp_json_count(p->facades),
                                     "cylinders", tp_json_count(p->published.count), "facade_s",
                                     p->facade_s, "cylinder_s", p->cylinder_s, "correct",
                                     correct_share(r, p, p->published), "our_cylinders",
                                     tp_json_count(p->landmarks.cylinders.count), "our_correct",
                                     correct_share(r, p, p->landmarks.cylinders)));
    return list;
}

static tp_status drift_from_centroids(tp_similarity *similarity, tp_points scan, tp_points scene,
                                      float partner_m, tp_context *ctx)
{
    tp_found_place place;
    TP_TRY(tp_drift_as_published(&place, scan, scene, partner_m, ctx));
    *similarity = place.similarity;
    return TP_OK;
}

static tp_status drift_from_votes(tp_similarity *similarity, const tp_landmarks *scan,
                                  const tp_landmarks *scene, tp_context *ctx)
{
    tp_places places = {.count = 0};
    if (scan->cylinders.count && scene->cylinders.count) {
        const tp_prior prior = {tp_narrow(tp_centroid(scan->cylinders)),
                                .allowed.radius_m = INFINITY};
        TP_TRY(tp_recognise_places(&places, scan, scene, prior, (tp_similarity){0, INFINITY}, ctx));
    }
    if (places.count == 0)
        return drift_from_centroids(similarity, scan->cylinders, scene->cylinders,
                                    TP_CORRESPONDENCE_M, ctx);
    *similarity = places.at[0].similarity;
    return TP_OK;
}

static tp_status compare(similarities *table, const recognition *r, bool as_published,
                         tp_context *ctx)
{
    const places_settings *s = &r->settings;
    table->stations = s->stations, table->scenes = s->stations + 1;
    table->limit =
        as_published ? (tp_similarity){s->least_rho, s->most_gamma_m} : TP_SIMILARITY_LIMIT;
    for (size_t i = 0; i < table->stations * table->scenes; i++) {
        tp_pairing *p = &table->pairings[i];
        p->scan = i / table->scenes, p->scene = i % table->scenes;
        const tp_place_features *scan = &r->stations[p->scan], *scene = &r->scenes[p->scene];
        TP_TRY(as_published
                   ? drift_from_centroids(&p->similarity, scan->published, scene->published,
                                          (float)s->partner_m, ctx)
                   : drift_from_votes(&p->similarity, &scan->landmarks, &scene->landmarks, ctx));
    }
    return TP_OK;
}

/* As in the paper's Table 6: 1 is a match, 0 is none, and x is undecided. */
static const char *state_of(const similarities *table, const size_t *decided, const tp_pairing *p)
{
    if (decided[p->scan] != TP_NO_SCENE)
        return decided[p->scan] == p->scene ? "1" : "0";
    for (size_t scan = 0; scan < table->stations; scan++)
        if (decided[scan] == p->scene)
            return "0";
    return tp_is_outlier(p->similarity, table->limit) ? "0" : "x";
}

typedef enum { RHO, GAMMA, STATE } quantity;

/* A list of the stations, each a list of the scenes. */
static json_t *matrix_of(const similarities *table, quantity wanted, const size_t *decided)
{
    json_t *rows = json_array();
    const tp_pairing *p = table->pairings;
    for (size_t scan = 0; scan < table->stations; scan++) {
        json_t *row = json_array();
        for (size_t scene = 0; scene < table->scenes; scene++, p++)
            tp_list_add(&row, wanted == STATE
                                  ? tp_json_text(state_of(table, decided, p))
                                  : tp_json_number(wanted == RHO ? p->similarity.rho
                                                                 : p->similarity.gamma_m));
        tp_list_add(&rows, row);
    }
    return rows;
}

static json_t *decision_metrics(const similarities *table)
{
    size_t decided[TP_MOST_STATIONS], right = 0, wrong = 0;
    for (size_t scan = 0; scan < TP_MOST_STATIONS; scan++)
        decided[scan] = TP_NO_SCENE;
    json_t *steps = json_array();
    for (size_t step = 0; step <= table->stations; step++) {
        tp_list_add(&steps, matrix_of(table, STATE, decided));
        tp_decide_next_scene(decided, table->stations, table->pairings,
                             table->stations * table->scenes, table->limit);
    }
    for (size_t scan = 0; scan < table->stations; scan++) {
        right += decided[scan] == scan + 1;
        wrong += decided[scan] != scan + 1 && decided[scan] != TP_NO_SCENE;
    }
    return json_pack("{so so so so so sf}", "rho", matrix_of(table, RHO, decided), "gamma_m",
                     matrix_of(table, GAMMA, decided), "steps", steps, "right",
                     tp_json_count(right), "wrong", tp_json_count(wrong), "success",
                     (double)right / (double)table->stations);
}

static tp_status run(recognition *r, tp_job *job, tp_context *ctx)
{
    const places_settings *s = &r->settings;
    TP_TRY(tp_settings_read(&r->settings, SCHEMA, job->config, ctx));
    if (s->cylinders[0])
        TP_TRY(tp_cloud_load(&r->truth, s->cylinders, 0, ctx));
    TP_TRY(tp_describe_places(r->stations, r->scenes, &r->arena,
                              &(tp_scene_request){s->scans, s->map, s->stations, s->reach_m}, ctx));
    tp_job_set(job, "stations", extraction_metrics(r, r->stations, s->stations));
    tp_job_set(job, "scenes", extraction_metrics(r, r->scenes, s->stations + 1));
    similarities table;
    TP_TRY(compare(&table, r, true, ctx));
    tp_job_set(job, "published", decision_metrics(&table));
    TP_TRY(compare(&table, r, false, ctx));
    tp_job_set(job, "voted", decision_metrics(&table));
    return TP_OK;
}

tp_status tp_job_places(tp_job *job, tp_context *ctx)
{
    recognition r = {0};
    const tp_status status = run(&r, job, ctx);
    tp_cloud_free(&r.truth);
    tp_arena_free(&r.arena);
    return status;
}
