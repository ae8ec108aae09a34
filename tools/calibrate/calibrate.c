/* Fits the verdict's constants on training data, and prints them for
 * registration/pipeline/verdict.c.
 *
 *     calibrate MODEL PAIRS CASES.csv REAL_SET [DATA_SET...]
 *
 * MODEL is a file, or the name of a built-in network. Registers PAIRS pairs per data set: scans
 * near each other, scans so far apart that little or nothing overlaps, and scans of two different
 * sets. Every pose that the search weighs is a case, right or wrong by the true poses. Cases are
 * appended to CASES.csv, and all of it is fitted. */
#include <stdio.h>
#include <stdlib.h>

#include "datasets/dataset.h"
#include "eval/metrics.h"
#include "eval/perturbations.h"
#include "registration/pipeline/scale.h"
#include "registration/tasks/pair/register.h"
#include "tools/calibrate/fit.h"

typedef struct {
    FILE *cases;
    const char *set;
    size_t pair;
    const tp_cloud *source;
    const tp_pose *truth; /* NULL for scans of different places */
} recorder;

static void record(void *user, const tp_pose *T_target_source,
                   const tp_verification_features *features)
{
    const recorder *r = user;
    tp_pose_errors e = {INFINITY, INFINITY, INFINITY, INFINITY};
    if (r->truth)
        e = tp_measure_errors(T_target_source, r->truth, r->source);
    write_case(r->cases, r->set, r->pair, e.rte_m, e.rre_deg, features);
}

/* Real scenes change between scans, which short runs and tidy simulations hardly show. This puts
 * the sides of a box the size of a van, to the scan's scale, on a low point of the cloud. */
static tp_status park_something(tp_cloud *cloud, tp_random *random, tp_context *ctx)
{
    enum { POINTS = 1000 };
    tp_scan_scale scale;
    TP_TRY(tp_measure_scale(&scale, cloud, ctx));
    tp_vec3 foot = {0, 0, INFINITY};
    for (int i = 0; i < 4 && cloud->count; i++) {
        tp_vec3 p = cloud->points[tp_random_below(random, cloud->count)];
        foot = p.z < foot.z ? p : foot;
    }
    tp_pose place =
        tp_pose_from_euler(0, 0, tp_random_uniform(random, 0, 2 * M_PI), tp_widen(foot));
    size_t capacity = cloud->count;
    TP_TRY(tp_reserve(&cloud->points, &capacity, cloud->count + POINTS, sizeof(tp_vec3), ctx));
    for (size_t i = 0; i < POINTS && scale.preferred_m > 0; i++) {
        float along = (float)tp_random_uniform(random, -8, 20),
              up = (float)tp_random_uniform(random, 0, 8);
        tp_vec3 on_side = {fmaxf(along, 0), fminf(along, 0), up};
        cloud->points[cloud->count++] = tp_pose_move(&place, tp_scale(on_side, scale.preferred_m));
    }
    return TP_OK;
}

/* Two parts of one place look alike without overlapping, which scans of two places do not show. */
static tp_status cut_apart(tp_cloud clouds[2], const tp_pose *T_target_source, tp_random *random,
                           tp_context *ctx)
{
    tp_scan_scale scale;
    TP_TRY(tp_measure_scale(&scale, &clouds[1], ctx));
    const double overlap = fmax(tp_random_uniform(random, -0.1, 0.2), 0);
    return tp_cut_to_overlap(clouds, T_target_source, overlap, scale.preferred_m, ctx);
}

typedef struct {
    tp_dataset sets[TP_LIST_LIMIT];
    char **folders;
    size_t count;
    tp_model model;
    FILE *cases;
    tp_context *ctx;
} calibration;

static tp_status register_pair(calibration *c, tp_cloud clouds[2], size_t set, size_t pair)
{
    tp_random root = tp_random_seeded(set), random = tp_random_fork(&root, pair);
    const tp_dataset *own = &c->sets[set];
    size_t elsewhere = tp_random_below(&random, c->count);
    bool strangers = pair % 4 == 3 && !tp_same_file(c->folders[set], c->folders[elsewhere]);
    const tp_dataset *other = strangers ? &c->sets[elsewhere] : own;
    size_t gap = 1 + tp_random_below(&random, TP_MIN(own->count / 7 + 1, 22));
    size_t source = tp_random_below(&random, own->count), target = (source + gap) % other->count;
    TP_TRY(tp_dataset_load(&clouds[0], own, source, TP_MOST_POINTS, c->ctx));
    TP_TRY(tp_dataset_load(&clouds[1], other, target, TP_MOST_POINTS, c->ctx));
    for (size_t side = 0; side < 2; side++)
        if (tp_random_below(&random, 4) == 0)
            TP_TRY(park_something(&clouds[side], &random, c->ctx));
    tp_pose truth = tp_pose_compose(tp_pose_inverse(other->scans[target].T_world_scan),
                                    own->scans[source].T_world_scan);
    if (!strangers && pair % 6 == 2)
        TP_TRY(cut_apart(clouds, &truth, &random, c->ctx));
    recorder r = {c->cases, tp_path_name(c->folders[set]), pair, &clouds[0],
                  strangers ? NULL : &truth};
    /* Most pairs get one attempt, with the keypoints of one stage of the search. */
    bool whole_search = pair % 25 == 11;
    tp_model_settings *settings = &c->model.settings;
    settings->registration.any_rotation = settings->registration.adaptive = whole_search;
    const size_t counts[] = {(size_t)(2000 * tp_first_share(&(tp_describer){.model = &c->model})),
                             1000, 2000};
    settings->patches.keypoint_count = counts[whole_search ? 2 : tp_random_below(&random, 3)];
    tp_register_options options = {pair % 7 == 3 && !c->model.ring.width ? tp_method_named("fpfh")
                                                                         : NULL,
                                   &c->model, .seed = pair, .on_hypothesis = record, .user = &r};
    tp_registration result;
    return tp_register(&result, &clouds[0], &clouds[1], &options, c->ctx);
}

static tp_status collect(calibration *c, const char *model, size_t pairs)
{
    TP_TRY(tp_model_load(&c->model, tp_is_file(model) ? model : NULL, model, c->ctx));
    for (size_t set = 0; set < c->count; set++)
        TP_TRY(tp_dataset_open(&c->sets[set], c->folders[set], NULL, NULL, c->ctx));
    for (size_t pair = 0; pair < pairs; pair++)
        for (size_t set = 0; set < c->count; set++) {
            tp_cloud clouds[2] = {0};
            tp_status status = register_pair(c, clouds, set, pair);
            tp_cloud_free(&clouds[0]);
            tp_cloud_free(&clouds[1]);
            TP_TRY(status);
            fflush(c->cases);
        }
    return TP_OK;
}

int main(int argc, char **argv)
{
    argc--, argv++;
    if (argc < 4 || argc > 3 + TP_LIST_LIMIT) {
        fputs("usage: calibrate MODEL PAIRS CASES.csv REAL_SET [DATA_SET...]\n", stderr);
        return 2;
    }
    static tp_context ctx;
    static calibration c = {.ctx = &ctx};
    c.folders = argv + 3;
    c.count = (size_t)argc - 3;
    c.cases = fopen(argv[2], "a+");
    tp_status status = c.cases ? collect(&c, argv[0], strtoul(argv[1], NULL, 10))
                               : TP_FAIL_SYSTEM(&ctx, argv[2], "open");
    if (status == TP_OK)
        status = fit_and_print(c.cases, tp_path_name(argv[3]), &ctx);
    if (status != TP_OK)
        fprintf(stderr, "calibrate: %s\n", ctx.message);
    return status != TP_OK;
}
