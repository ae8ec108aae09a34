/* A survey being corrected: what the steps share, and the steps in their order. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_SURVEY_H
#define TP_REGISTRATION_TASKS_CORRECT_SURVEY_H

#include "geometry/ransac.h"
#include "registration/tasks/correct/overlap.h"
#include "registration/tasks/correct/route/partition.h"
#include "registration/tasks/correct/ties.h"

#define TP_MOST_TURN_DEGREES 3.0 /* between two passes */

/* Two keypoints taken for one place. */
typedef struct {
    const tp_submap_point *source, *target;
    const tp_submap *target_submap;
} tp_keypoint_pair;

/* The shift that a revisit's surfels vote for. */
typedef struct {
    tp_vec3d shift; /* that takes the source's origin onto the other pass */
    tp_support support;
    tp_match_doubt doubt;
} tp_shift_peak;

/* How far another shift is from the winning one, in the directions that this one holds. */
static inline double tp_peak_distance(const tp_shift_peak *peak, tp_vec3d shift)
{
    return tp_lengthd(tp_support_project(&peak->support, tp_subd(shift, peak->shift)));
}

/* A revisit, registered on its own by either method. */
typedef struct {
    bool kept;
    tp_vec3d shift;
    double turn_radians;
    tp_support support;
    tp_keypoint_pair *pairs; /* from binary shape context: those that agree on it */
    size_t pair_count;
    tp_vec3d turn; /* about the source's origin, as a rotation vector */
} tp_rough_match;

typedef enum {
    TP_REVISIT_USED,
    TP_REVISIT_APART, /* the passes are not in one street */
    TP_REVISIT_FAILED /* they are, but could not be matched */
} tp_revisit_state;

typedef struct {
    const tp_survey_route *route;
    tp_partition partition;
    tp_submap *submaps; /* for each segment */
    /* For each revisit. */
    tp_revisit_state *states;
    tp_shift_peak *peaks;
    tp_rough_match *matches;

    tp_curve curve;
    bool by_keypoints;
    double max_shift_m;
    tp_random random;
} tp_survey;

/* Puts every submap's surfels where the curve says. */
tp_status tp_survey_move(tp_survey *survey, const tp_curve *curve, tp_context *ctx);
/* Calls `work` side by side for each index below `count`, with an empty arena, until one fails. */
typedef tp_status tp_survey_work(void *user, size_t index, tp_arena *scratch, tp_context *ctx);
tp_status tp_survey_each(tp_survey_work *work, void *user, size_t count, tp_context *ctx);

/* Whether two segments are of one recording, and at most `most` apart. */
bool tp_segments_adjoin(const tp_survey *survey, size_t a, size_t b, size_t most);
/* Whether two revisits are of the same two passes, and at most `segments` apart. */
bool tp_revisits_adjoin(const tp_survey *survey, size_t a, size_t b, size_t segments);

typedef struct {
    size_t first, end;
} tp_revisit_range;

/* Those whose source is at most `most` segments from this one. */
tp_revisit_range tp_revisits_around(const tp_survey *survey, size_t segment, size_t most);

static inline const tp_submap *tp_revisit_source(const tp_survey *survey, size_t revisit)
{
    return &survey->submaps[survey->partition.revisits[revisit].source];
}

/* The submaps that a revisit's source is tied to, with `margin` more at each end of that pass. */
tp_submap_range tp_revisit_targets(const tp_survey *survey, size_t revisit, size_t margin);

/* Learns them from the submaps' keypoints, and gives each keypoint its own. */
tp_status tp_learn_visual_words(tp_bsc_vocabulary *vocabulary, tp_survey *survey, tp_arena *arena,
                                tp_context *ctx);
enum { TP_NEAREST_WORDS = 6 }; /* whose keypoints one is compared with */
/* The most similar keypoint among those with one of `words` and near `expected`. The match is about
 * the source's origin. */
bool tp_find_similar_keypoint(tp_match *match, tp_keypoint_pair *pair,
                              const tp_survey_keypoint *own, const tp_submap *source,
                              tp_submap_range targets, uint64_t words, tp_vec3 expected,
                              float reach_m);

/* Passes on a bridge and under it, or on two storeys, must not be made one. */
void tp_set_other_levels_apart(tp_survey *survey);
/* These fill `peaks`, and `matches` with pairs in the arena, from unmoved submaps. */
tp_status tp_elect_shifts(tp_survey *survey, tp_context *ctx);
tp_status tp_match_by_keypoints(tp_survey *survey, tp_arena *arena, tp_context *ctx);
/* Clears `kept` where a match turns too far or disagrees with its neighbours (section 3.3.3). */
void tp_remove_mismatches(tp_survey *survey);
/* The two stages of section 3.4. The first sets the curve from the matches. */
tp_status tp_adjust_segments(tp_survey *survey, tp_context *ctx);
tp_status tp_adjust_curve(tp_survey *survey, tp_context *ctx);

#endif
