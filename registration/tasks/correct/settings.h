/* The constants by which the matches between passes, and the whole correction, are accepted. */
#ifndef TP_REGISTRATION_TASKS_CORRECT_SETTINGS_H
#define TP_REGISTRATION_TASKS_CORRECT_SETTINGS_H

static const struct {
    float neighbour_weight; /* of an adjoining revisit's votes, when they are pooled */
    float contending_share; /* of its own most votes, for a shift to be pooled */
    double far_penalty;    /* of the votes, at the largest shift: along a bare wall, the nearest fit
                              wins */
    double distinct_cells; /* two shifts this far apart are two fits */
    /* Fits with this share of the winner's votes are its equals. The nearest is believed if the
     * others are this many times as far. */
    double equal_share, clearly_farther;
    /* In simulated streets and on a real campus, right shifts get over 0.45 of the possible votes
     * except at an overlap's fringe, and the best wrong ones under 0.35. A shift below the first
     * share is believed only if its runner-up stays below the second share of it. */
    double poor_peak_share, runner_up_share;
    double least_deviation_m; /* in the test for mismatches: a few neighbours may agree by chance */
    double held_share;        /* of an axis, for a neighbour to have a say on it */
    double lowest_storey_m;   /* passes nearer in height are never on two levels */
    double same_street_m;     /* passes farther apart need not have anything in common */
    double met_m, met_by_keypoints_m; /* surfaces this close have met; keypoints are less exact */
    double same_surface_m;            /* ties that are still farther apart are not measured */
    /* An overlap is worse if fewer ties meet than this share of those before, and those were enough
     * to count. */
    double worse_share, enough_ties;
    double same_fit_m; /* a correction farther from the winning shift is another fit */
    /* Of the overlaps in which the passes saw something in common. Beyond either, the correction is
     * rejected. */
    double most_failed_share, most_worse_share;
} TP_CORRECT = {.neighbour_weight = 0.5f,
                .contending_share = 0.5f,
                .far_penalty = 0.1,
                .distinct_cells = 3,
                .equal_share = 0.95,
                .clearly_farther = 3,
                .poor_peak_share = 0.4,
                .runner_up_share = 0.8,
                .least_deviation_m = 0.15,
                .held_share = 0.8,
                .lowest_storey_m = 2,
                .same_street_m = 12,
                .met_m = 0.1,
                .met_by_keypoints_m = 0.2,
                .same_surface_m = 0.3,
                .worse_share = 0.8,
                .enough_ties = 50,
                .same_fit_m = 1,
                .most_failed_share = 0.25,
                .most_worse_share = 0.05};

#endif
