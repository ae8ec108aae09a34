/* Registers one scan to another, with no first guess needed, and says whether to believe it. Every
 * method and every task goes through here. */
#ifndef TP_REGISTRATION_PIPELINE_PIPELINE_H
#define TP_REGISTRATION_PIPELINE_PIPELINE_H

#include "geometry/icp.h"
#include "registration/pipeline/method.h"
#include "registration/pipeline/verdict/verdict.h"

enum { TP_SOURCE, TP_TARGET };

/* Larger files are thinned as they are read. */
enum { TP_MOST_POINTS = 3000000 };

#define TP_REGISTERING_TASK "registering"

/* How far the search goes while the verdict is unsure. */
typedef enum {
    TP_SEARCH_ALL,      /* other rotations and voxel sizes too */
    TP_SEARCH_LEVELLED, /* as the scans lie, up to all keypoints: one view of each */
    TP_SEARCH_GLANCE,   /* as they lie, with few of the keypoints */
    TP_SEARCH_NONE      /* descriptors only show their matches and their unjudged pose */
} tp_search_effort;

/* What a method gives with no verdict to choose among its poses or to gate ICP: the first pose of
 * its solver. Descriptors get one attempt with all their keypoints, levelled if the scans lean. */
typedef struct {
    bool has_pose;
    tp_pose coarse,
        refined;    /* T_target_source. They are one for a method that has no ICP of ours */
    double seconds; /* of a method that has no descriptors, without its verdict; else NaN */
} tp_unjudged;

typedef struct {
    const tp_method *method; /* NULL is the model's descriptors */
    const tp_model *model;   /* FPFH takes only its `register` settings and its voxel size */
    /* If not NULL, this pose is refined and judged, and no other sought: by the method, if that is
     * a local baseline, or else by our ICP. */
    const tp_pose *initial;
    uint64_t seed;
    /* May be NULL. Is shown every pose that was verified, in order. */
    void (*on_hypothesis)(void *user, const tp_pose *T_target_source,
                          const tp_verification_features *features);
    /* May be NULL. Is shown, after the result is timed, every source keypoint's nearest descriptor
     * and all the target's keypoints, as the clouds store their points. */
    tp_status (*on_matches)(void *user, tp_matches matches, tp_points target_keypoints,
                            float voxel_m, tp_context *ctx);
    void *user;
    const tp_proposals
        *proposals;        /* if not NULL, these are refined and judged, and no others sought */
    tp_unjudged *unjudged; /* may be NULL. Is filled after the result is timed */
    tp_search_effort effort;
    float voxel_m;               /* for a model that fixes none; 0 takes it from the pair */
    bool caller_checks_aliasing; /* as a campaign does, once for each scan; see symmetry.h */
    bool reports_progress;       /* as one of many pairs does not */
} tp_register_options;

typedef struct {
    bool ok;
    bool timed_out; /* a baseline ran past register.time_limit_s, and gave no pose */
    bool gave_up;   /* the search was cut short, since no pose gave any hope */
    tp_verdict verdict;
    bool has_pose; /* a rejected result still holds the best guess, if there was one */
    tp_pose T_target_source;
    double uncertainty_m;       /* NaN without a pose */
    double blur;                /* see verdict/blur.h; 0 if it was not measured */
    tp_icp_precision precision; /* that the uncertainty is from */
    const char *method;
    tp_verification_features
        features; /* its information matrix is in the target cloud's own frame */
    double score; /* of those */
    bool has_runner_up;
    tp_verified runner_up; /* the best different pose, between the stored points, */
    double runner_up_m;    /* which puts the source this far away */
    size_t support;        /* the inliers of the hypothesis that led to the pose */
    float voxel_m;
    size_t attempts;
    double seconds;
} tp_registration;

/* A rejection is a result, not an error. The two scans differ. Each keeps the views that it had, or
 * else its first. */
tp_status tp_register_prepared(tp_registration *result, tp_prepared_scan *source,
                               tp_prepared_scan *target, const tp_register_options *options,
                               tp_context *ctx);

#endif
