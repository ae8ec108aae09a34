/* Finds the units of the axes in well-known text of either version. Many other things in it have
 * units too: the ellipsoid, the base system, the parameters of a projection. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/number.h"
#include "datasets/formats/las/crs.h"

enum { DEEPEST = 32 };

typedef enum { OTHER, WRAPPER, PLANAR, GEOGRAPHIC, VERTICAL, AXIS, UNIT, ANGLE_UNIT } role;

typedef struct {
    role role;
    unsigned units; /* of a system: how many its axes have stated */
    char name[TP_NAME_SIZE];
    double number; /* its first */
} node;

typedef struct {
    node open[DEEPEST + 1]; /* open[0] stands for the whole text */
    size_t depth;
    tp_unit unit, vertical_unit;
} parser;

static role role_of(const char *word, size_t length)
{
    static const struct {
        role role;
        const char *keywords[10];
    } roles[] = {
        {WRAPPER, {"COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS", "COORDINATEMETADATA"}},
        {PLANAR,
         {"PROJCS", "PROJCRS", "PROJECTEDCRS", "DERIVEDPROJCRS", "GEOCCS", "LOCAL_CS", "ENGCRS",
          "ENGINEERINGCRS"}},
        {PLANAR, {"GEODCRS", "GEODETICCRS"}}, /* these two leave it to the unit */
        {GEOGRAPHIC, {"GEOGCS", "GEOGCRS", "GEOGRAPHICCRS"}},
        {VERTICAL, {"VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"}},
        {AXIS, {"AXIS"}},
        {UNIT, {"UNIT", "LENGTHUNIT"}},
        {ANGLE_UNIT, {"ANGLEUNIT"}},
    };
    for (size_t i = 0; i < TP_COUNT(roles); i++)
        for (const char *const *keyword = roles[i].keywords; *keyword; keyword++)
            if (strlen(*keyword) == length && strncasecmp(*keyword, word, length) == 0)
                return roles[i].role;
    return OTHER;
}

/* Whether the system at `depth` is that of the coordinates. Some writers put the vertical system
 * inside the horizontal one. */
static bool is_outermost(const parser *p, size_t depth)
{
    for (size_t i = 1; i < depth; i++) {
        role outer = p->open[i].role;
        if (outer != WRAPPER &&
            !(p->open[depth].role == VERTICAL && (outer == PLANAR || outer == GEOGRAPHIC)))
            return false;
    }
    return true;
}

static void note_unit(parser *p)
{
    const node *unit = &p->open[p->depth];
    size_t depth = p->depth - (p->open[p->depth - 1].role == AXIS ? 2 : 1);
    node *system = &p->open[depth];
    if (system->role < PLANAR || system->role > VERTICAL || !is_outermost(p, depth) ||
        !isnormal(unit->number) || unit->number < 0)
        return;
    bool degree = fabs(unit->number * TP_DEGREES - 1) < 1e-6;
    tp_unit found = tp_unit_of_length(unit->name, unit->number);
    if (system->role == VERTICAL || ++system->units == 3) {
        p->vertical_unit = found;
    } else if (system->units == 1) {
        if (unit->role == ANGLE_UNIT || system->role == GEOGRAPHIC) {
            found.metres = 0;
            snprintf(found.name, sizeof found.name, "%s", unit->name[0] ? unit->name : "angle");
        }
        p->unit = degree ? TP_UNIT_DEGREE : found;
    }
}

/* Takes one bracket, name, keyword or number. Returns what follows, or NULL on bad syntax. */
static const char *take_token(parser *p, const char *text)
{
    node *current = &p->open[p->depth];
    if (*text == ']' || *text == ')') {
        if (p->depth == 0)
            return NULL;
        if (current->role == UNIT || current->role == ANGLE_UNIT)
            note_unit(p);
        p->depth--;
        return text + 1;
    }
    if (*text == '"') {
        const char *end = strchr(text + 1, '"');
        if (end && !current->name[0])
            memcpy(current->name, text + 1, TP_MIN((size_t)(end - text - 1), TP_NAME_SIZE - 1));
        return end ? end + 1 : NULL;
    }
    size_t length = strcspn(text, "[]()\", \t\r\n");
    const char *after = text + length + strspn(text + length, " \t\r\n");
    if (*after != '[' && *after != '(') {
        double number;
        if (current->number == 0 && tp_scan_number(&number, &(char){0}, text, text + length, false))
            current->number = number;
        return after;
    }
    if (p->depth == DEEPEST)
        return NULL;
    p->open[++p->depth] = (node){.role = role_of(text, length)};
    return after + 1;
}

bool tp_wkt_units(tp_unit *unit, tp_unit *vertical_unit, const char *text)
{
    parser p = {.unit = *unit, .vertical_unit = *vertical_unit};
    while (text && *(text += strspn(text, ", \t\r\n")))
        text = take_token(&p, text);
    *unit = p.unit;
    *vertical_unit = p.vertical_unit;
    return text && p.depth == 0;
}
