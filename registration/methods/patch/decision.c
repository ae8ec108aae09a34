#include "registration/methods/patch/decision.h"

#include <math.h>

typedef struct {
    const size_t *scenes;
    size_t scan_count;
    const tp_pairing *pairings;
    size_t count;
    tp_similarity limit;
} table;

bool tp_more_similar(tp_similarity a, tp_similarity b)
{
    return a.rho != b.rho ? a.rho > b.rho : a.gamma_m < b.gamma_m;
}

static bool is_open(const table *t, const tp_pairing *pairing)
{
    bool open = !tp_is_outlier(pairing->similarity, t->limit);
    for (size_t scan = 0; open && scan < t->scan_count; scan++)
        open = t->scenes[scan] != pairing->scene;
    return open;
}

/* The scan's best open pairing, or NULL, and its lead in rho over the second. */
static const tp_pairing *best_of(double *dominance, const table *t, size_t scan)
{
    const tp_pairing *best = NULL;
    double second_rho = 0;
    for (size_t i = 0; i < t->count; i++) {
        const tp_pairing *pairing = &t->pairings[i];
        if (pairing->scan != scan || !is_open(t, pairing))
            continue;
        if (best)
            second_rho = fmax(second_rho, fmin(best->similarity.rho, pairing->similarity.rho));
        if (!best || tp_more_similar(pairing->similarity, best->similarity))
            best = pairing;
    }
    *dominance = best ? best->similarity.rho - second_rho : 0;
    return best;
}

static const tp_pairing *most_dominant(const table *t)
{
    const tp_pairing *chosen = NULL;
    double most = -1;
    for (size_t scan = 0; scan < t->scan_count; scan++) {
        double dominance;
        const tp_pairing *best =
            t->scenes[scan] == TP_NO_SCENE ? best_of(&dominance, t, scan) : NULL;
        if (best && dominance > most)
            chosen = best, most = dominance;
    }
    return chosen;
}

bool tp_decide_next_scene(size_t *scenes, size_t scan_count, const tp_pairing *pairings,
                          size_t count, tp_similarity limit)
{
    const tp_pairing *chosen = most_dominant(&(table){scenes, scan_count, pairings, count, limit});
    if (chosen)
        scenes[chosen->scan] = chosen->scene;
    return chosen != NULL;
}

void tp_decide_scenes(size_t *scenes, size_t scan_count, const tp_pairing *pairings, size_t count,
                      tp_similarity limit)
{
    for (size_t scan = 0; scan < scan_count; scan++)
        scenes[scan] = TP_NO_SCENE;
    while (tp_decide_next_scene(scenes, scan_count, pairings, count, limit))
        continue;
}
