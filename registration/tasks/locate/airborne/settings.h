/* The constants by which a pose in an airborne map is refined, verified and accepted. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_SETTINGS_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_SETTINGS_H

static const struct {
    /* Refining. */
    double typical_range_m;          /* at which a difference in heading counts as a distance */
    float same_start_m, same_pose_m; /* nearer starts lead to one pose, and nearer poses are one */
    float coarse_reach_m;            /* of the first ICP: a little over two viewpoints */
    double lowest_peak, least_support; /* shares of the best, below which a brief search stops */
    /* ICP can settle a tree or a house away, so a pose above this score is tried again from this
     * far to each side. */
    double climbing_score, neighbour_m;

    /* Verifying. */
    float touching_m, on_surface_m, nearby_m; /* as in TP_VERIFY, at a voxel of half a metre */
    float above_top_m;                  /* a point this far above the map's top is a conflict */
    float eaves_m;                      /* by which an inferred wall may be off */
    float dense_spacing_m, most_leeway; /* in a sparser map, those lengths grow up to this factor */
    float wall_normal_z;                /* the most that a wall's unit normal rises */
    double place_share;                 /* of a place's voxels, if the place is to agree */
    /* Crowns agree with any crown, and are cut and grow; an aircraft misses poles and twigs; a wall
     * may be inferred under a mere canopy. Such things count this much, for or against. */
    double loose_weight;
    /* Of a scan's places, wrong finalists in simulated cities have about the first share agree.
     * More than the second agree only along the right street, where they are runners-up. */
    double least_chance, most_chance;

    /* Deciding. */
    double confidence;      /* higher than for a pair, since the best of a whole map is judged */
    double sure_confidence; /* which spares the search its second, wider round */
    double chance_lead;     /* in score, that one of several equal houses may have */
    double alias_score;     /* a finalist above it is an equal house, and no sample of chance */
    double plausible_score,
        few_conflicts;   /* from this score, or share, a runner-up is named as the reason */
    double least_mapped; /* the share of the scan that the map must cover */
    /* A room fits into many a crown with nothing to contradict it, but its floor does not lie on
     * the ground. So the share of its ground that may miss is less for a scan of few places. */
    double most_off_ground, few_places, most_off_ground_if_few;
    double circle_slack_m; /* beyond the user's circle, for the error of the pose itself */
} TP_AERIAL = {.typical_range_m = 20,
               .same_start_m = 3.5f,
               .same_pose_m = 1.5f,
               .coarse_reach_m = 7,
               .lowest_peak = 0.55,
               .least_support = 0.6,
               .climbing_score = -3,
               .neighbour_m = 4,
               .touching_m = 0.75f,
               .on_surface_m = 0.3f,
               .nearby_m = 1.5f,
               .above_top_m = 1,
               .eaves_m = 0.6f,
               .dense_spacing_m = 0.55f,
               .most_leeway = 2.5f,
               .wall_normal_z = 0.3f,
               .place_share = 0.6,
               .loose_weight = 0.25,
               .least_chance = 0.15,
               .most_chance = 0.45,
               .confidence = 0.9,
               .sure_confidence = 0.98,
               .chance_lead = 2,
               .alias_score = 2,
               .plausible_score = 0,
               .few_conflicts = 0.02,
               .least_mapped = 1.0 / 3,
               .most_off_ground = 0.4,
               .few_places = 24,
               .most_off_ground_if_few = 0.2,
               .circle_slack_m = 0.5};

#endif
