/* The constants by which a campaign's links are kept or removed. */
#ifndef TP_REGISTRATION_TASKS_CAMPAIGN_SETTINGS_H
#define TP_REGISTRATION_TASKS_CAMPAIGN_SETTINGS_H

static const struct {
    /* A loop closes if its gap is within this many voxels and this share of its length. */
    double loop_voxels, loop_drift;
    /* An edge is removed when the votes against it reach this share of those for it. So where two
     * claims are about as strong, both go. */
    double contested_share;
    double most_strain_voxels; /* a link that the pose graph leaves this far off is removed */
    /* A link's weight halves at this many times the median residual, within these limits. */
    double robust_medians, least_robust_voxels, most_robust_voxels;
    double first_widening; /* the factor on that at first, while a chain has all its error in one
                              link */
    /* The share of conflicts, among the voxels that conflict or agree across an edge, that refutes
     * it. The added voxels keep a few passers-by from doing so. */
    double most_conflicts, added_voxels;
    /* A link is weak if it is not sure and no other link proves its place. The other scans then
     * refute it by this share, and it needs this confidence in any case: in a symmetric room they
     * agree with a false one too. */
    double most_weak_conflicts, lone_confidence;
    double stale_voxels, stale_radians; /* a pair is verified again once it has moved this much */
    double least_shared; /* of the smaller scan's upright structure, for a link to be tried */
    double rough_sigmas; /* deviations of one coordinate, in the most that a rough pose is off */
    double hand_voxels;  /* ICP may move a link by hand this far */
} TP_CAMPAIGN = {.loop_voxels = 2,
                 .loop_drift = 0.02,
                 .contested_share = 0.6,
                 .most_strain_voxels = 1.5,
                 .robust_medians = 3,
                 .least_robust_voxels = 0.02,
                 .most_robust_voxels = 0.3,
                 .first_widening = 16,
                 .most_conflicts = 0.15,
                 .added_voxels = 200,
                 .most_weak_conflicts = 0.06,
                 .lone_confidence = 0.9,
                 .stale_voxels = 0.5,
                 .stale_radians = 0.005,
                 .least_shared = 0.1,
                 .rough_sigmas = 2,
                 .hand_voxels = 20};

/* The constants of the last adjustment. */
static const struct {
    /* A residual of so many deviations comes by chance once in a thousand points. */
    double blunder_sigmas;
    /* In squared deviations, by which the worst point must lead the next to be named as the cause;
     * and as a share of its own. */
    double blunder_lead, blunder_lead_share;
    double picking_m; /* the deviation of a point that was picked in a scan */
    /* A point is left out beforehand if it misses by this much, and by this share of the control's
     * extent. It would bend the network too far for residuals to mean anything. */
    double gross_m, gross_share;
    /* Control spreads across its line by this share of its length or by this much, and by so many
     * deviations. */
    double least_breadth, ample_breadth_m, least_breadth_sigmas;
    double level_radians;     /* the deviation that holds a levelled scan */
    double most_tilt_radians; /* between two levelled scans, by their link */
    double rough_misses;  /* times their allowance, at which a linked scan's rough pose is wrong */
    double strain_sigmas; /* at which what is known has bent a link */
} TP_ADJUST = {.blunder_sigmas = 4.03,
               .blunder_lead = 4,
               .blunder_lead_share = 0.01,
               .picking_m = 0.002,
               .gross_m = 1,
               .gross_share = 0.05,
               .least_breadth = 0.01,
               .ample_breadth_m = 1,
               .least_breadth_sigmas = 10,
               .level_radians = 1e-6,
               .most_tilt_radians = 0.0035,
               .rough_misses = 1.5,
               .strain_sigmas = 5};

#endif
