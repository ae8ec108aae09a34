#include "registration/methods/semantic/lines.h"

#include "core/statistics.h"
#include "geometry/kdtree.h"

static const float PLUMB_M = 0.2f;    /* how far a line's marks may stray from it */
static const float APART_M = 0.4f;    /* lines any closer would be mistaken for each other */
static const float SHORTEST_M = 0.7f; /* three of the paper's sections */
/* A wall's columns of points lie within the first of each other, and the second of a line. */
static const float ROW_M = 5, IN_ROW_M = 0.1f;
enum { MOST_MARKS = 256, MOST_SKIPPED = 1 };
static const tp_vec3 UNTURNED = {1, 0, 0};

typedef struct {
    tp_section_mark *marks; /* of all sections, upwards */
    uint32_t *section_of;
    bool *taken;
    size_t count;
    tp_kdtree tree; /* in plan */
    tp_extraction how;
} stack;

/* Marks of different sections, upwards. */
typedef struct {
    uint32_t at[MOST_MARKS];
    size_t count;
} column;

static tp_status pile_up(stack *s, tp_arena *arena, const tp_section_marks *sections,
                         size_t section_count, tp_context *ctx)
{
    size_t total = 0;
    for (size_t k = 0; k < section_count; k++)
        total += sections[k].count;
    *s = (stack){TP_NEW(arena, tp_section_mark, total), TP_NEW(arena, uint32_t, total),
                 .taken = TP_NEW_ZEROED(arena, bool, total)};
    tp_vec3 *places = TP_NEW(arena, tp_vec3, total);
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    for (uint32_t k = 0; k < section_count; k++)
        for (size_t i = 0; i < sections[k].count; i++, s->count++) {
            s->marks[s->count] = sections[k].at[i];
            s->section_of[s->count] = k;
            places[s->count] = tp_flat(sections[k].at[i].at);
        }
    return tp_kdtree_build(&s->tree, arena, places, total, ctx);
}

/* The free marks above and below a seed. Ours must also agree with it. */
static void gather(column *c, const stack *s, size_t seed)
{
    uint32_t near[MOST_MARKS];
    tp_ranked upwards[MOST_MARKS];
    size_t found =
        tp_kdtree_within(near, MOST_MARKS, &s->tree, tp_flat(s->marks[seed].at), PLUMB_M);
    size_t count = 0;
    for (size_t i = 0; i < found; i++)
        if (!s->taken[near[i]] &&
            (s->how == TP_AS_PUBLISHED ||
             tp_compare_marks(&s->marks[seed], &s->marks[near[i]], UNTURNED) == TP_AGREE))
            upwards[count++] = (tp_ranked){0, near[i]};
    tp_sort_ranked(upwards, count);
    c->count = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || s->section_of[upwards[i].item] != s->section_of[upwards[i - 1].item])
            c->at[c->count++] = upwards[i].item;
}

/* The height over which the marks follow one another closely. Leaves line up only here and there.
 */
static float unbroken_m(const column *c, const stack *s)
{
    float height = 0;
    for (size_t i = 1; i < c->count; i++)
        if (s->section_of[c->at[i]] - s->section_of[c->at[i - 1]] <= 1 + MOST_SKIPPED)
            height += s->marks[c->at[i]].at.z - s->marks[c->at[i - 1]].at.z;
    return height;
}

static tp_mark_kind commonest_kind(const column *c, const stack *s)
{
    size_t votes[TP_MARK_KINDS] = {0};
    for (size_t i = 0; i < c->count; i++)
        votes[s->marks[c->at[i]].kind]++;
    if (votes[TP_MARK_POLE] >
        (s->how == TP_WITH_OURS ? 0 : TP_MAX(votes[TP_MARK_CORNER], votes[TP_MARK_WALL_END])))
        return TP_MARK_POLE;
    return votes[TP_MARK_CORNER] >= votes[TP_MARK_WALL_END] ? TP_MARK_CORNER : TP_MARK_WALL_END;
}

static tp_section_mark mean_mark(const column *c, const stack *s)
{
    tp_section_mark mean = {.kind = commonest_kind(c, s)};
    float count = 0, circles = 0;
    for (size_t i = 0; i < c->count; i++) {
        const tp_section_mark *mark = &s->marks[c->at[i]];
        if (mark->kind != mean.kind)
            continue;
        count++, circles += mark->radius_m > 0 ? 1 : 0;
        mean.at = tp_add(mean.at, mark->at);
        mean.radius_m += mark->radius_m;
        for (size_t w = 0; w < mean.kind; w++)
            mean.walls[w] = tp_add(mean.walls[w], mark->walls[w]);
    }
    mean.at = tp_scale(mean.at, 1 / count);
    mean.radius_m = 2 * circles > count ? mean.radius_m / circles : 0;
    for (size_t w = 0; w < mean.kind; w++)
        mean.walls[w] = tp_scale(mean.walls[w], 1 / (tp_length(mean.walls[w]) + 1e-9f));
    return mean;
}

static tp_feature_line line_through(const column *c, const stack *s)
{
    tp_feature_line line = {mean_mark(c, s), s->marks[c->at[0]].at,
                            s->marks[c->at[c->count - 1]].at, .mark_count = c->count};
    line.height_m = line.highest.z - line.lowest.z;
    line.foot.at.z = line.lowest.z;
    return line;
}

static bool stands_apart(const tp_feature_line *line, tp_feature_lines lines)
{
    for (size_t i = 0; i < lines.count; i++)
        if (tp_plan_distance(line->foot.at, lines.at[i].foot.at) < APART_M)
            return false;
    return true;
}

static bool are_in_row(tp_vec3 a, tp_vec3 b)
{
    return 2 * fabsf(tp_plan_cross(a, b)) < IN_ROW_M * fmaxf(tp_length(a), tp_length(b));
}

/* A wall seen at a grazing angle falls apart into the scanner's columns of points. They look like
 * poles, but stand in a close row, or in line with what was seen of the wall. */
static bool is_wall_column(const tp_feature_line *line, tp_feature_lines lines)
{
    if (!tp_is_bare_column(&line->foot))
        return false;
    tp_vec3 near[MOST_MARKS];
    size_t count = 0;
    for (const tp_feature_line *other = lines.at; other < lines.at + lines.count; other++) {
        tp_vec3 offset = tp_flat(tp_sub(other->foot.at, line->foot.at));
        if (other == line || tp_length(offset) > ROW_M || count == MOST_MARKS)
            continue;
        for (size_t w = 0; w < other->foot.kind; w++)
            if (fabsf(tp_plan_cross(other->foot.walls[w], offset)) < IN_ROW_M)
                return true;
        for (size_t k = 0; k < count; k++)
            if (are_in_row(near[k], offset))
                return true;
        near[count++] = offset;
    }
    return false;
}

tp_status tp_stack_marks(tp_feature_lines *lines, size_t most, tp_arena *scratch,
                         const tp_section_marks *sections, size_t section_count, tp_extraction how,
                         tp_context *ctx)
{
    stack s;
    TP_TRY(pile_up(&s, scratch, sections, section_count, ctx));
    s.how = how;
    tp_ranked *seeds = TP_NEW(scratch, tp_ranked, s.count);
    if (!seeds)
        return TP_FAIL_MEMORY(ctx);
    column c;
    for (uint32_t i = 0; i < s.count; i++) {
        gather(&c, &s, i);
        seeds[i] = (tp_ranked){-unbroken_m(&c, &s), i};
    }
    tp_sort_ranked(seeds, s.count);
    for (size_t i = 0; i < s.count && lines->count < most && -seeds[i].key >= SHORTEST_M; i++) {
        gather(&c, &s, seeds[i].item);
        if (c.count == 0 || unbroken_m(&c, &s) < SHORTEST_M)
            continue;
        for (size_t k = 0; k < c.count; k++)
            s.taken[c.at[k]] = true;
        tp_feature_line line = line_through(&c, &s);
        if (how == TP_AS_PUBLISHED || stands_apart(&line, *lines))
            lines->at[lines->count++] = line;
    }
    for (size_t i = 0; i < lines->count; i++)
        lines->at[i].doubtful = is_wall_column(&lines->at[i], *lines);
    return TP_OK;
}
