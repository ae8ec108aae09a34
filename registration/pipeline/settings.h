/* The constants of the shared stages, one struct a stage. Lengths are in voxels, and a score is the
 * log odds that a pose is right. What a config may change is in layers/model_settings.h. */
#ifndef TP_REGISTRATION_PIPELINE_SETTINGS_H
#define TP_REGISTRATION_PIPELINE_SETTINGS_H

#include <stddef.h>

static const struct {
    size_t fewest_points; /* below this, a cloud is rejected at once */
    size_t many_points;   /* a larger cloud is first thinned, */
    float thinned_voxels; /* to this spacing, which is finer than any later step needs */
    /* Points of a view's sample, which ICP and verification use. Level ground says little. */
    size_t upright_sample, level_sample;
    size_t sample_growth;    /* voxels: the sample grows by its size for every so many */
    size_t fewest_keypoints; /* that an attempt describes, whatever its share */
} TP_PREPARE = {.fewest_points = 100,
                .many_points = 150000,
                .thinned_voxels = 0.2f,
                .upright_sample = 2500,
                .level_sample = 600,
                .sample_growth = 20000,
                .fewest_keypoints = 300};

static const struct {
    double first_share;      /* of the keypoints, in the first attempt: enough for most pairs */
    double first_ring_share; /* the same with rings, whose matches are right twice as often */
    float scale_step;        /* the factor between the voxel sizes that later attempts try */
    float inlier_voxels;     /* a match agrees with a pose that brings its ends this close */
    float most_lean;     /* radians between two levelled scans, by which matches differ in height */
    size_t fewest_draws; /* of RANSAC, so that runners-up turn up too */
    /* The hypothesis of this rank is taken to be wrong, and shows how many places agree by chance.
     */
    size_t chance_rank;
    double chance_places;    /* that count, where there are fewer hypotheses */
    double least_vote_share; /* of the most votes of rings, below which a pose is not weighed */
    /* Scores below which more keypoints are in vain: with half of them, and at a glance. Of 646
     * training pairs with thin overlaps, no level one that the whole search accepts had less than
     * -0.8 and -2.2. */
    double least_hopeful_score, least_hopeful_glance;
} TP_PROPOSE = {.first_share = 0.25,
                .first_ring_share = 0.15,
                .scale_step = 1.5f,
                .inlier_voxels = 3,
                .most_lean = 0.12f,
                .fewest_draws = 2000,
                .chance_rank = 5,
                .chance_places = 3,
                .least_vote_share = 0.08,
                .least_hopeful_score = -1.5,
                .least_hopeful_glance = -3};

static const struct {
    size_t hypotheses,
        last_hypotheses;   /* refined in an attempt with some keypoints, and with all */
    float basin_voxels;    /* ICP would take a hypothesis this near a refined pose to that pose */
    double hopeless_score; /* no further refinement would get such a pose accepted */
    float fine_voxels;     /* the spacing of the points for the last ICP */
    size_t fine_sample;    /* points in it */
    float stretch_voxels;  /* the width of surface over which residuals err together */
} TP_REFINE = {.hypotheses = 3,
               .last_hypotheses = 6,
               .basin_voxels = 4,
               .hopeless_score = -7,
               .fine_voxels = 0.25f,
               .fine_sample = 6000,
               .stretch_voxels = 12};

static const struct {
    float touching_voxels;     /* a point this near the other scan overlaps it, */
    float on_surface_voxels;   /* and agrees if it is this near its flat surface */
    float nearby_voxels;       /* up to here, a point beside the other's surface is a near miss */
    float free_voxels;         /* a point this deep in the other's free space is a conflict */
    double added_voxels;       /* keep a ratio of small counts from running away */
    double loose_conflict;     /* its weight if it is not flat: people and leaves come and go */
    float place_voxels;        /* matches nearer than this cover one place */
    float solid_voxels;        /* a surface has no gaps if a point's neighbours lie within this */
    float parallel_cosine;     /* of the normals of surfaces that agree */
    float irregular_thickness; /* which the edges of walls seldom reach */
    /* A direction is degenerate below this share of the information matrix's largest eigenvalue. */
    double degenerate_share;
    /* Scans that overlap by more than the first share may have only their patterns of rays in
     * common, so only solid surfaces count. Simulated bare corridors then reach 0.0006 of the
     * largest eigenvalue, and real scans start at 0.004. */
    double same_pattern_overlap, degenerate_solid_share;
    double beyond_chance; /* times the places of chance, at which matches fix a weak direction */
} TP_VERIFY = {.touching_voxels = 1.5f,
               .on_surface_voxels = 0.5f,
               .nearby_voxels = 4,
               .free_voxels = 2,

               .added_voxels = 20,
               .loose_conflict = 0.4,
               .place_voxels = 8,
               .solid_voxels = 3.5f,
               .parallel_cosine = 0.85f,
               .irregular_thickness = 0.4f,
               .degenerate_share = 0.004,
               .same_pattern_overlap = 0.75,
               .degenerate_solid_share = 0.0015,
               .beyond_chance = 2};

static const struct {
    double same_pose_voxels; /* poses this close are one answer */
    double sigmas;           /* and, up to as far again, within this many of `position_sigma_m` */
    /* So are poses within the first distance, if one misfits or is constrained this many times
     * worse: ICP has stuck short of the other. */
    double stuck_voxels, plainly_worse;
    /* With few keypoints a runner-up may still be unfound, so stopping takes this confidence. */
    double sure_confidence;
    /* Scores were fitted to single poses. Among poses that would each pass alone, as in a row of
     * equal houses, a lead in score counts only by this factor. */
    double lead_factor;
    /* A pose's log odds fall by this much for each unit that the runner-up scores above the usual,
     * and rise likewise. Regressions on the winners of training pairs give 0.3 to 0.6. */
    double runner_up_weight, usual_runner_up, lowest_runner_up;
    /* For a pose that has fewer places of matches than a typical wrong one. Of the likely poses of
     * training pairs, those are wrong seven times as often as the rest. */
    double below_chance_penalty;
    double beyond_rivals; /* log odds that only a true likeness reaches: no rival is tried */
    /* 19 in 20 right poses of the training scans leave the walls within this many times the scans'
     * noise of each other. Beyond it, the odds fall by a power of the excess. */
    double most_blur, blur_power;
    double least_telling_score; /* below it a pose is plainly wrong, whatever its degeneracy */
    double tolerance_m,
        tolerance_voxels;  /* of the uncertainty, by default: the larger of the two */
    double calibration_m;  /* a scanner's own errors, which a pose absorbs and no residual shows */
    double vouched_voxels; /* the user's pose decides between places for a result this near it */
    double vouched_score;  /* added for a hint that near: the fit knows only searches without one */
    double astray_voxels;  /* the verification holds for a final pose this near the verified one */
    float elsewhere_voxels; /* a symmetry moves a scan's structure at least this far, */
    double least_symmetry_support,
        most_symmetry_conflicts; /* with these shares on and against itself */
    /* An alias has at most this many times the pose's share of conflicts, plus what a few parked
     * cars add, and this share of its weakest constraint. One that slid along a wall has less. */
    double alias_conflict_factor, alias_added_conflicts, least_alias_constraint;
} TP_DECIDE = {.same_pose_voxels = 3,
               .sigmas = 12,
               .stuck_voxels = 15,
               .plainly_worse = 2,
               .sure_confidence = 0.97,
               .lead_factor = 0.6,
               .runner_up_weight = 0.4,
               .usual_runner_up = -3.5,
               .lowest_runner_up = -8,
               .below_chance_penalty = 1,
               .beyond_rivals = 5.5,
               .most_blur = 3,
               .blur_power = 3,
               .least_telling_score = -3,
               .tolerance_m = 1,
               .tolerance_voxels = 3,
               .calibration_m = 0.01,
               .vouched_voxels = 10,
               .vouched_score = 1,
               .astray_voxels = 2,
               .elsewhere_voxels = 8,
               .least_symmetry_support = 0.4,
               .most_symmetry_conflicts = 0.06,
               .alias_conflict_factor = 2,
               .alias_added_conflicts = 0.015,
               .least_alias_constraint = 0.4};

#endif
