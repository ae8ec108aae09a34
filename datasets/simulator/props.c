/* Small things, each a table of parts that is stretched at random wherever it is built. */
#include "datasets/simulator/scenery.h"

enum {
    MIRROR_X = 1, /* a second one at -x */
    MIRROR_Y = 2,
    LEGS = MIRROR_X | MIRROR_Y,
    MAYBE = 4, /* there half of the time */
    GLASS = 8,
    ROD = TP_SOLID_TRIANGLE + 1
};

typedef struct {
    int shape;
    tp_cuboid at; /* a rod runs from (x0, y0, z0) to (x1, y1, z1) */
    double first, second;
    int flags;
} part;

/* Each takes x0, x1, y0, y1, z0, z1 last. */
#define BOX(flags, ...)                          \
    {                                            \
        TP_SOLID_BOX, {__VA_ARGS__}, 1, 1, flags \
    }
#define TAPER(flags, top_x, top_y, ...)                  \
    {                                                    \
        TP_SOLID_BOX, {__VA_ARGS__}, top_x, top_y, flags \
    }
#define CONE(flags, top, ...)                         \
    {                                                 \
        TP_SOLID_CONE, {__VA_ARGS__}, top, top, flags \
    }
#define BALL(flags, ...)                          \
    {                                             \
        TP_SOLID_BALL, {__VA_ARGS__}, 0, 0, flags \
    }
#define LEAVES(flags, ...)                          \
    {                                               \
        TP_SOLID_LEAVES, {__VA_ARGS__}, 4, 0, flags \
    }
#define BAR(flags, radius, ...)              \
    {                                        \
        ROD, {__VA_ARGS__}, radius, 1, flags \
    }
#define POST(flags, radius, top, z0, z1) \
    CONE(flags, top, -(radius), radius, -(radius), radius, z0, z1)
#define WHEELS(radius, x, y) BAR(LEGS, radius, x, x, (y)-0.22, y, radius, radius)

typedef struct {
    tp_prop_kind kind;
    int weight;     /* how common it is within its kind */
    double stretch; /* each axis changes by up to this share */
    part parts[9];  /* ends at one without height */
} prop;

/* clang-format off */
static const prop props[] = {
    /* street lamp with an arm, lantern, utility pole */
    {TP_PROP_LAMP, 4, 0.25, {POST(0, .1, .5, -.3, 7), POST(MAYBE, .15, .9, -.3, 1.1),
        BAR(0, .04, 0, 0, 0, -1.5, 6.9, 7.4), BALL(0, -.17, .17, -2.2, -1.4, 7.3, 7.5),
        BOX(MAYBE, -.02, .02, .1, .7, 3.6, 5)}},
    {TP_PROP_LAMP, 3, 0.2, {POST(0, .07, .7, -.3, 3.8), POST(MAYBE, .14, .6, -.3, .9),
        BALL(0, -.22, .22, -.22, .22, 3.7, 4.2), POST(MAYBE, .4, .1, 4.1, 4.35)}},
    {TP_PROP_LAMP, 1, 0.2, {POST(0, .15, .7, -.3, 9), BOX(0, -.05, .05, -1, 1, 8.2, 8.32),
        BOX(MAYBE, -.05, .05, -.7, .7, 7.4, 7.52), CONE(MAYBE, 1, .1, .6, -.25, .25, 6, 6.9)}},

    /* saloon, hatchback, estate, van, lorry */
    {TP_PROP_VEHICLE, 5, 0.08, {TAPER(0, .96, .93, -2.25, 2.25, -.9, .9, .22, .9),
        TAPER(GLASS, .55, .78, -1.6, 1.1, -.82, .82, .9, 1.4), WHEELS(.32, 1.38, .91),
        BALL(0, -1.25, .75, -.72, .72, 1.3, 1.48), BOX(MIRROR_Y, .75, .87, .85, 1.05, .95, 1.07)}},
    {TP_PROP_VEHICLE, 5, 0.1, {TAPER(0, .95, .93, -1.95, 1.95, -.86, .86, .2, .92),
        TAPER(GLASS, .66, .8, -1.85, 1.05, -.8, .8, .92, 1.45), WHEELS(.3, 1.25, .87),
        TAPER(0, .85, .8, -1.38, .58, -.66, .66, 1.43, 1.52),
        BAR(MIRROR_Y, .06, -1.8, -1.35, .76, .62, .92, 1.45)}},
    {TP_PROP_VEHICLE, 4, 0.08, {TAPER(0, .97, .94, -2.3, 2.3, -.93, .93, .3, 1.08),
        TAPER(GLASS, .78, .82, -2.22, 1.1, -.86, .86, 1.08, 1.66), WHEELS(.37, 1.42, .94),
        TAPER(0, .9, .85, -1.88, .76, -.72, .72, 1.64, 1.74),
        BAR(MIRROR_Y, .06, -.4, -.4, .83, .68, 1.08, 1.66),
        BALL(MAYBE, -1.5, .4, -.35, .35, 1.75, 2.05)}},
    {TP_PROP_VEHICLE, 2, 0.08, {TAPER(0, .98, .97, -2.45, 2.45, -.97, .97, .3, 1.2),
        TAPER(0, .98, .88, -2.4, .9, -.94, .94, 1.2, 2.3), WHEELS(.35, 1.55, .98),
        TAPER(GLASS, .4, .88, -.2, 1.9, -.9, .9, 1.2, 2.1)}},
    {TP_PROP_VEHICLE, 1, 0.06, {BOX(0, -2.6, 1, -1.03, 1.03, .9, 3), WHEELS(.42, 1.6, 1),
        TAPER(0, .8, .9, 1.1, 2.6, -.97, .97, .45, 2.2), BOX(0, -2.5, 1.2, -.45, .45, .5, .9)}},

    /* walking, standing */
    {TP_PROP_PERSON, 1, 0.1, {BAR(0, .08, .25, 0, .1, .09, 0, .92),
        BAR(0, .08, -.25, 0, -.1, -.09, 0, .92), BALL(0, -.15, .15, -.23, .23, .75, 1.55),
        BALL(0, -.08, .12, -.09, .09, 1.5, 1.75), BAR(MIRROR_Y, .05, .08, 0, .28, .21, .8, 1.4),
        BALL(MAYBE, -.34, -.08, -.16, .16, .95, 1.45)}},
    {TP_PROP_PERSON, 1, 0.1, {BAR(MIRROR_Y, .08, 0, 0, .12, .09, 0, .92),
        BALL(0, -.16, .16, -.26, .26, .7, 1.5), BALL(0, -.1, .1, -.09, .09, 1.45, 1.7),
        POST(MAYBE, .26, .7, .55, 1.2)}},

    /* square sign, round sign, traffic light, bin, bollards, hydrant, cabinet, bicycle, stands,
     * wheeled bins, planter, poster */
    {TP_PROP_KERBSIDE, 3, 0.25, {POST(0, .04, 1, -.3, 3), BOX(0, .03, .06, -.3, .3, 2.3, 3),
        BOX(MAYBE, .03, .06, -.25, .25, 1.9, 2.2), BOX(MAYBE, -.8, 0, -.015, .015, 2.8, 3)}},
    {TP_PROP_KERBSIDE, 3, 0.2, {POST(0, .035, 1, -.3, 2.8), BAR(0, .33, .03, .06, 0, 0, 2.6, 2.6),
        TAPER(MAYBE, 1, 0, .03, .06, -.4, .4, 1.6, 2.25)}},
    {TP_PROP_KERBSIDE, 1, 0.15, {POST(0, .08, .8, -.3, 5.6), BOX(0, .08, .35, -.16, .16, 2.3, 3.3),
        BAR(0, .05, 0, 0, 0, -3.5, 5.4, 5.8), BOX(0, -.15, .15, -3.6, -3.3, 4.9, 5.9)}},
    {TP_PROP_KERBSIDE, 2, 0.25, {POST(0, .25, 1, -.1, .9), BALL(MAYBE, -.25, .25, -.25, .25, .7, 1.1)}},
    {TP_PROP_KERBSIDE, 2, 0.3, {POST(0, .07, .8, -.2, .9), CONE(MIRROR_X, .8, 1.2, 1.34, -.07, .07, -.2, .9)}},
    {TP_PROP_KERBSIDE, 1, 0.2, {POST(0, .11, .8, -.2, .75), BAR(0, .06, -.2, .2, 0, 0, .5, .5)}},
    {TP_PROP_KERBSIDE, 2, 0.4, {BOX(0, -.5, .5, -.2, .2, -.2, 1.25), BOX(MAYBE, .55, 1, -.2, .2, -.2, .8)}},
    {TP_PROP_KERBSIDE, 2, 0.08, {BAR(MIRROR_X | GLASS, .34, .53, .53, -.02, .02, .34, .34),
        BAR(0, .03, -.25, .4, 0, 0, .8, .85), BAR(0, .03, -.05, -.28, 0, 0, .3, 1),
        BAR(0, .03, .53, .36, 0, 0, .34, 1.05), BAR(0, .02, .36, .36, -.3, .3, 1.05, 1.05),
        BAR(0, .03, -.05, .4, 0, 0, .3, .8)}},
    {TP_PROP_KERBSIDE, 1, 0.2, {BAR(LEGS, .03, .5, .5, .35, .35, -.2, .8),
        BAR(MIRROR_X, .03, .5, .5, -.35, .35, .8, .8)}},
    {TP_PROP_KERBSIDE, 2, 0.2, {BOX(0, -.3, .3, -.35, .35, 0, 1.05), BOX(MAYBE, .4, 1, -.3, .4, 0, 1.05),
        TAPER(MAYBE, 1, .7, -1.7, -.45, -.4, .4, .1, 1.3)}},
    {TP_PROP_KERBSIDE, 2, 0.35, {BOX(0, -.7, .7, -.35, .35, -.2, .55), LEAVES(0, -.7, .7, -.4, .4, .35, 1.2)}},
    {TP_PROP_KERBSIDE, 1, 0.2, {BOX(0, -.08, .08, -.45, .45, .5, 2.4), BOX(0, -.06, .06, -.2, .2, -.2, .5)}},

    /* bench, stone seat, picnic table, shelter, statue, fountain, parasol, kiosk, swing, rocks,
     * flagpole, information board, stepped platform */
    {TP_PROP_OPEN_AIR, 6, 0.15, {BOX(0, -.9, .9, -.25, .2, .4, .46), BOX(0, -.9, .9, .2, .26, .55, .88),
        BOX(MIRROR_X, .7, .77, -.22, .26, -.2, .6)}},
    {TP_PROP_OPEN_AIR, 3, 0.5, {BOX(0, -1.2, 1.2, -.3, .3, -.3, .5)}},
    {TP_PROP_OPEN_AIR, 2, 0.12, {BOX(0, -.95, .95, -.4, .4, .7, .76), BOX(MIRROR_Y, -.95, .95, .55, .82, .42, .47),
        BAR(LEGS, .05, .7, .7, .7, .25, -.1, .72)}},
    {TP_PROP_OPEN_AIR, 1, 0.15, {BOX(0, -1.8, 1.8, -.85, .8, 2.3, 2.42), BAR(LEGS, .05, 1.7, 1.7, .65, .65, -.2, 2.3),
        BOX(GLASS, -1.7, 1.7, .63, .67, .2, 2.2), BOX(MAYBE, 1.65, 1.75, -.6, .6, .2, 2.2),
        BOX(0, -1, 1, .2, .55, .42, .48)}},
    {TP_PROP_OPEN_AIR, 1, 0.35, {BOX(0, -1, 1, -1, 1, -.3, .3), TAPER(0, .8, .8, -.55, .55, -.55, .55, .3, 1.9),
        BALL(0, -.35, .35, -.3, .3, 1.8, 3.6), BAR(MAYBE, .09, 0, .8, 0, .2, 3, 3.7),
        BALL(MAYBE, -.9, .8, -.3, .3, 2, 2.8)}},
    {TP_PROP_OPEN_AIR, 1, 0.2, {POST(0, 1.7, 1, -.3, .5), POST(0, .25, .5, .5, 2),
        BALL(MAYBE, -.8, .8, -.8, .8, 1.2, 1.5)}},
    {TP_PROP_OPEN_AIR, 2, 0.15, {POST(0, .03, 1, -.1, 2.3), POST(0, 1.4, 0, 2.15, 2.7), POST(0, .45, 1, .7, .75),
        BOX(MIRROR_X, .6, 1, -.2, .2, .4, .46), BOX(MIRROR_X, .97, 1.02, -.2, .2, 0, .85)}},
    {TP_PROP_OPEN_AIR, 1, 0.25, {BOX(0, -1.2, 1.2, -1, 1, -.3, 2.4), TAPER(0, .3, .1, -1.6, 1.6, -1.5, 1.3, 2.4, 3),
        BOX(MAYBE, -1, 1, -1.35, -1, .95, 1.02)}},
    {TP_PROP_OPEN_AIR, 1, 0.2, {BAR(LEGS, .05, 1.6, 1.4, .9, 0, -.2, 2.4), BAR(0, .05, -1.4, 1.4, 0, 0, 2.4, 2.4),
        BOX(MIRROR_X, .35, .85, -.1, .1, .5, .55)}},
    {TP_PROP_OPEN_AIR, 3, 0.6, {TAPER(0, .6, .4, -.7, .7, -.5, .5, -.3, .7), BALL(MAYBE, 0, 1.3, -.7, .3, -.4, .5),
        BALL(MAYBE, -1.2, -.2, -.2, .8, -.3, .9)}},
    {TP_PROP_OPEN_AIR, 1, 0.3, {POST(0, .07, .5, -.3, 8), CONE(MAYBE | MIRROR_X, .5, 1.4, 1.54, -.07, .07, -.3, 8)}},
    {TP_PROP_OPEN_AIR, 2, 0.3, {BOX(0, -.9, .9, -.04, .04, .9, 2.1), BOX(MIRROR_X, .9, 1, -.05, .05, -.3, 2.2),
        TAPER(MAYBE, 1, 0, -1.1, 1.1, -.35, .35, 2.2, 2.45)}},
    {TP_PROP_OPEN_AIR, 1, 0.25, {BOX(0, -1.6, 1.6, -1.6, 1.6, -.4, .18), BOX(0, -1.6, 1.6, -1.25, 1.6, .18, .36),
        BOX(0, -1.6, 1.6, -.9, 1.6, .36, .54), BOX(MAYBE | MIRROR_X, 1.4, 1.6, -1.6, 1.6, 0, 1.2)}},

    /* chair, office chair, stool */
    {TP_PROP_SEAT, 3, 0.1, {BOX(0, -.22, .22, -.22, .22, .43, .48), BOX(0, -.21, .21, .2, .24, .6, .9),
        BAR(LEGS, .018, .2, .19, .21, .19, 0, .45), BAR(MIRROR_X, .018, .19, .19, .21, .22, .45, .7)}},
    {TP_PROP_SEAT, 4, 0.12, {BALL(0, -.27, .27, -.27, .25, .42, .54), BALL(0, -.25, .25, .2, .32, .52, 1.15),
        POST(0, .03, 1, 0, .45), BAR(LEGS, .02, 0, .22, 0, .22, .12, .04),
        BOX(MAYBE | MIRROR_X, .26, .31, -.12, .2, .66, .7)}},
    {TP_PROP_SEAT, 1, 0.25, {POST(0, .19, 1, .5, .56), BAR(LEGS, .018, .17, .1, .17, .1, 0, .5)}},

    /* desk with screens, table, round table, workbench */
    {TP_PROP_TABLE, 4, 0.12, {BOX(0, -.8, .8, -.4, .4, .71, .75), BOX(MIRROR_X, .75, .79, -.35, .35, 0, .71),
        BOX(0, -.35, .2, .18, .23, .88, 1.22), BOX(0, -.11, -.04, .22, .27, .75, 1),
        BOX(MAYBE, .25, .75, .12, .17, .85, 1.18), BOX(MAYBE, .3, .72, -.3, .3, .03, .6),
        BOX(MAYBE, -.8, .8, .39, .43, .5, 1.35), BOX(MAYBE, -.75, -.45, -.2, .15, .75, .9)}},
    {TP_PROP_TABLE, 3, 0.15, {BOX(0, -.8, .8, -.42, .42, .71, .75), BAR(LEGS, .03, .72, .72, .35, .35, 0, .71),
        BOX(MAYBE, -.3, .05, -.1, .15, .75, .95), CONE(MAYBE, .5, .3, .45, 0, .15, .75, 1.05)}},
    {TP_PROP_TABLE, 1, 0.15, {POST(0, .5, 1, .71, .75), POST(0, .05, 1, 0, .71), POST(0, .28, .2, 0, .06)}},
    {TP_PROP_TABLE, 1, 0.15, {BOX(0, -.8, .8, -.4, .4, .84, .92), BOX(0, -.75, .75, -.33, .36, .1, .84),
        BOX(MAYBE, -.7, -.1, -.15, .3, .92, 1.4), BALL(MAYBE, .2, .6, -.2, .2, .85, 1.25)}},

    /* cupboard, sideboard, shelves, sofa, armchair, kitchen, copier, board on a stand, lockers */
    {TP_PROP_FURNITURE, 3, 0.3, {BOX(0, -.55, .55, -.05, .45, 0, 1.85), BOX(MAYBE, -.45, 0, .05, .4, 1.85, 2.1)}},
    {TP_PROP_FURNITURE, 3, 0.3, {BOX(0, -.8, .8, 0, .45, .05, .85), BOX(MAYBE, -.6, -.15, .05, .4, .85, 1.15),
        LEAVES(MAYBE, .2, .7, 0, .45, .85, 1.4), BOX(MAYBE, -.6, .6, .4, .46, 1.3, 2)}},
    {TP_PROP_FURNITURE, 4, 0.25, {BOX(MIRROR_X, .6, .63, .08, .45, 0, 1.95), BOX(0, -.6, .6, .08, .45, 0, .42),
        BOX(0, -.6, .6, .08, .45, .78, .81), BOX(0, -.6, .6, .08, .45, 1.16, 1.19),
        BOX(0, -.6, .6, .08, .45, 1.54, 1.57), BOX(0, -.6, .6, .08, .45, 1.92, 1.95),
        BOX(MAYBE, -.6, .2, .14, .45, .81, 1.1), BOX(MAYBE, -.1, .6, .14, .45, 1.19, 1.48)}},
    {TP_PROP_FURNITURE, 2, 0.15, {BOX(0, -.85, .85, -.42, .4, .06, .44), TAPER(0, 1, .5, -.85, .85, .15, .45, .44, .88),
        BOX(MIRROR_X, .78, .96, -.42, .42, .06, .63), BALL(MAYBE, -.7, -.25, -.05, .25, .42, .8)}},
    {TP_PROP_FURNITURE, 1, 0.15, {BOX(0, -.35, .35, -.35, .35, .1, .43), BALL(0, -.4, .4, .15, .45, .2, 1),
        BALL(MIRROR_X, .27, .45, -.38, .4, .2, .65)}},
    {TP_PROP_FURNITURE, 1, 0.1, {BOX(0, -1, .4, -.15, .45, 0, .9), BOX(0, -1, .4, .12, .45, 1.45, 2.1),
        BOX(MAYBE, .4, 1, -.17, .45, 0, 1.85), BOX(MAYBE, -.8, -.35, .05, .4, .9, 1.2)}},
    {TP_PROP_FURNITURE, 1, 0.2, {BOX(0, -.33, .33, -.2, .4, 0, .85), BOX(0, -.38, .38, -.25, .4, .97, 1.17),
        BOX(0, -.33, .33, .2, .4, .85, .97), BOX(MAYBE, .33, .65, -.1, .3, .65, .7)}},
    {TP_PROP_FURNITURE, 1, 0.2, {BOX(0, -.7, .7, .1, .14, .85, 1.9), BAR(LEGS, .02, .68, .68, .4, .1, 0, 1)}},
    {TP_PROP_FURNITURE, 1, 0.2, {BOX(0, -.9, -.05, -.05, .45, .1, 1.8), BOX(0, 0, .45, -.15, .45, 0, 1.3),
        BOX(MAYBE, .47, .92, -.15, .45, 0, .7)}},

    /* pot plant, boxes, waste bin, floor lamp, coat stand, bag */
    {TP_PROP_CLUTTER, 2, 0.35, {POST(0, .17, 1, 0, .38), POST(0, .02, 1, .38, 1), LEAVES(0, -.33, .33, -.33, .33, .5, 1.5)}},
    {TP_PROP_CLUTTER, 3, 0.45, {BOX(0, -.25, .25, -.2, .2, 0, .4), BOX(MAYBE, -.22, .15, -.15, .18, .4, .7)}},
    {TP_PROP_CLUTTER, 2, 0.35, {POST(0, .16, 1, 0, .45)}},
    {TP_PROP_CLUTTER, 1, 0.2, {POST(0, .15, .2, 0, .05), POST(0, .015, 1, 0, 1.45), POST(0, .22, .6, 1.4, 1.7)}},
    {TP_PROP_CLUTTER, 1, 0.1, {POST(0, .025, 1, 0, 1.8), BALL(MAYBE, -.3, .05, -.2, .2, .7, 1.7),
        BALL(0, -.05, .28, -.15, .2, .9, 1.7)}},
    {TP_PROP_CLUTTER, 1, 0.4, {BALL(0, -.24, .24, -.15, .15, -.05, .5)}},
};
/* clang-format on */

static const prop *pick(tp_simulated_site site, tp_prop_kind kind)
{
    int total = 0;
    for (size_t i = 0; i < TP_COUNT(props); i++)
        total += props[i].kind == kind ? props[i].weight : 0;
    int lot = tp_site_count(site, 1, total);
    size_t i = 0;
    while (i + 1 < TP_COUNT(props) && (props[i].kind != kind || (lot -= props[i].weight) > 0))
        i++;
    return &props[i];
}

/* A negative scale mirrors. */
static void build_part(tp_simulated_site site, const part *p, tp_vec3d scale)
{
    tp_vec3d a = {p->at.x0 * scale.x, p->at.y0 * scale.y, p->at.z0 * scale.z};
    tp_vec3d b = {p->at.x1 * scale.x, p->at.y1 * scale.y, p->at.z1 * scale.z};
    if (p->flags & GLASS)
        site.echo_percent = 35;
    if (p->shape == ROD)
        tp_site_rod(site, a, b, p->first * scale.z, 1);
    else
        tp_site_solid(
            site, (tp_solid_shape)p->shape,
            (tp_cuboid){fmin(a.x, b.x), fmax(a.x, b.x), fmin(a.y, b.y), fmax(a.y, b.y), a.z, b.z},
            p->first, p->second);
}

void tp_build_prop(tp_simulated_site site, tp_prop_kind kind)
{
    const prop *chosen = pick(site, kind);
    double x = tp_site_draw(site, 1 - chosen->stretch, 1 + chosen->stretch);
    double y = tp_site_draw(site, 1 - chosen->stretch, 1 + chosen->stretch);
    double z = tp_site_draw(site, 1 - chosen->stretch, 1 + chosen->stretch);
    x *= tp_site_chance(site, 0.5) ? -1 : 1;
    site.classification = TP_CLASS_OTHER;
    /* Dark paint loses many rays. */
    site.echo_percent = kind == TP_PROP_VEHICLE ? tp_site_count(site, 60, 100) : 100;
    for (size_t i = 0; i < TP_COUNT(chosen->parts) && chosen->parts[i].at.z1 != 0; i++) {
        const part *p = &chosen->parts[i];
        if ((p->flags & MAYBE) && tp_site_chance(site, 0.5))
            continue;
        for (int mirror = 0; mirror <= LEGS; mirror++)
            if ((p->flags & mirror) == mirror)
                build_part(site, p,
                           (tp_vec3d){mirror & MIRROR_X ? -x : x, mirror & MIRROR_Y ? -y : y, z});
    }
}

void tp_build_parked(tp_simulated_site site, double occupancy)
{
    if (!tp_site_chance(site, 0.15))
        site = tp_site_moving(site);
    if (!tp_site_chance(site, occupancy))
        return;
    double x = tp_site_draw(site, -0.35, 0.35), y = tp_site_draw(site, -0.1, 0.1);
    tp_build_prop(tp_site_on_slope(site, x, y, tp_site_draw(site, -0.04, 0.04)), TP_PROP_VEHICLE);
}
