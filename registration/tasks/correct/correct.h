/* Removes the mismatch between the passes of a mobile survey. See docs/tasks/correct.md.
 *
 *     tp_correction correction;
 *     tp_status status = tp_correct(&correction, paths, count, &options, ctx);
 *     if (status == TP_OK && correction.ok)
 *         status = tp_correction_write_cloud(&correction, paths[0], output, ctx);
 *     tp_correction_free(&correction); */
#ifndef TP_REGISTRATION_TASKS_CORRECT_CORRECT_H
#define TP_REGISTRATION_TASKS_CORRECT_CORRECT_H

#include "registration/tasks/correct/curve.h"
#include "registration/tasks/correct/overlap.h"
#include "registration/tasks/correct/route/jumps.h"
#include "registration/tasks/correct/route/partition.h"

typedef enum { TP_CORRECT_AUTO, TP_CORRECT_BSC, TP_CORRECT_BSC_PAPER } tp_correct_method;
extern const char *const tp_correct_method_names[]; /* ends in NULL */

/* A pass that must not move: the times of one of the files, or else these. */
typedef struct {
    size_t file; /* SIZE_MAX for none */
    double from, to;
} tp_held_pass;

typedef struct {
    tp_correct_method method;
    const char *trajectory; /* its path; NULL to estimate one from the points */
    double segment_m, max_shift_m;
    size_t most_open_bytes; /* of points being collected; beyond it the files are read again */
    uint64_t seed;
    tp_reading reading; /* its range is from the vehicle, and limits only what is matched */
    tp_held_pass *held; /* borrowed; the times of files are filled in */
    size_t held_count;
} tp_correct_options;

tp_correct_options tp_correct_defaults(void);

/* What matching alone made of a revisit, before the adjustment. */
typedef struct {
    bool kept;
    tp_pose T_target_source; /* between two passes' recorded coordinates, in metres */
} tp_pairwise_match;

typedef struct {
    bool ok;
    const char *reason;       /* if not */
    double before_m, after_m; /* the means over the overlaps that have them; else NaN */
    double largest_shift_m;   /* of the vehicle */
    size_t outcomes[TP_OVERLAP_OUTCOMES];
    size_t removed_matches; /* rough ones, by the tests for mismatches */
    double matching_seconds, adjusting_seconds;

    tp_vec3d metres; /* in a unit of the files */
    tp_first_pass first_pass;
    tp_trajectory trajectory; /* as read; empty if there was none */
    tp_survey_route route;
    tp_jumps jumps;
    const tp_held_pass *held;
    size_t held_count;
    tp_partition partition;
    tp_overlap *overlaps;        /* for each of the partition's revisits, */
    tp_pairwise_match *pairwise; /* as are these */
    tp_curve curve;
    tp_arena arena;
} tp_correction;

/* A rejection is a result, not an error. The paths are borrowed. Free the correction whatever this
 * returns. */
tp_status tp_correct(tp_correction *correction, const char *const *paths, size_t count,
                     const tp_correct_options *options, tp_context *ctx);
void tp_correction_free(tp_correction *correction);

/* Of the overlap's source segment. */
static inline const tp_moment *tp_overlap_middle(const tp_correction *c, size_t overlap)
{
    return &c->route.moments[c->partition.segments[c->partition.revisits[overlap].source].middle];
}

static inline bool tp_is_held(const tp_correction *c, double time)
{
    for (size_t k = 0; k < c->held_count; k++)
        if (time >= c->held[k].from && time <= c->held[k].to)
            return true;
    return false;
}

/* T_corrected_recorded for a point of this time, in metres. `*moment` is any moment, and becomes
 * the one that finds the next time fastest. */
tp_pose tp_correction_at(const tp_correction *correction, double time, tp_vec3d point,
                         size_t *moment);
/* The same points in the same order, with all their attributes. */
tp_status tp_correction_write_cloud(const tp_correction *correction, const char *input,
                                    const char *output, tp_context *ctx);
/* The trajectory that was read, or else the estimated positions, in the clouds' units. */
tp_status tp_correction_write_trajectory(const tp_correction *correction, const char *path,
                                         tp_context *ctx);

#endif
