#include "geometry/adjustment/block_system.h"

#include <cs.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"

enum { MINIMUM_DEGREE = 1 }; /* CXSparse's name for the ordering that suits Cholesky */

/* One value for the three turns and one for the three shifts, so that no axis is favoured. It is
 * positive even where the block is zero. */
static double damping_scale(const tp_small_matrix *H, size_t unknown)
{
    double own = 0, all = 0;
    for (size_t i = 0; i < 6; i++) {
        all += H->at[i][i];
        own += i / 3 == unknown / 3 ? H->at[i][i] : 0;
    }
    return all > 0 ? own / 3 + 1e-6 * all : 1;
}

/* There is room for every entry, so that adding one cannot fail. */
static void add_upper(cs_di *triplets, size_t row, size_t column, double value)
{
    cs_di_entry(triplets, (int)TP_MIN(row, column), (int)TP_MAX(row, column), value);
}

static cs_di *upper_triangle(const tp_block_system *system, double damping)
{
    const size_t entries = 21 * system->node_count + 36 * system->coupling_count;
    const int size = (int)(6 * system->node_count);
    cs_di *triplets = entries < INT_MAX / 4 ? cs_di_spalloc(size, size, (int)entries, 1, 1) : NULL;
    if (!triplets)
        return NULL;
    for (size_t n = 0; n < system->node_count; n++) {
        const tp_small_matrix *H = &system->diagonal[n];
        for (size_t i = 0; i < 6; i++)
            for (size_t j = i; j < 6; j++)
                add_upper(triplets, 6 * n + i, 6 * n + j,
                          H->at[i][j] + (i == j ? damping * damping_scale(H, i) : 0));
    }
    for (size_t k = 0; k < system->coupling_count; k++) {
        const tp_coupling *c = &system->couplings[k];
        for (size_t i = 0; i < 6; i++)
            for (size_t j = 0; j < 6; j++)
                add_upper(triplets, 6 * c->row + i, 6 * c->column + j, c->H.at[i][j]);
    }
    cs_di *matrix = cs_di_compress(triplets);
    cs_di_spfree(triplets);
    return matrix && cs_di_dupl(matrix) ? matrix : cs_di_spfree(matrix);
}

static void substitute(double (*step)[6], double *work, const tp_block_system *system,
                       const cs_di *L)
{
    const int *place = system->ordering->pinv;
    for (size_t i = 0; i < 6 * system->node_count; i++)
        work[place[i]] = -system->gradient[i / 6][i % 6];
    cs_di_lsolve(L, work);
    cs_di_ltsolve(L, work);
    for (size_t i = 0; i < 6 * system->node_count; i++)
        step[i / 6][i % 6] = work[place[i]];
}

/* `*factor` is NULL if the matrix is not positive definite. */
static tp_status factorise(cs_din **factor, tp_block_system *system, double damping,
                           tp_context *ctx)
{
    cs_di *matrix = upper_triangle(system, damping);
    if (matrix && !system->ordering)
        system->ordering = cs_di_schol(MINIMUM_DEGREE, matrix);
    const bool ready = matrix && system->ordering;
    *factor = ready ? cs_di_chol(matrix, system->ordering) : NULL;
    cs_di_spfree(matrix);
    return ready ? TP_OK : TP_FAIL_MEMORY(ctx);
}

tp_status tp_block_system_solve(double (*step)[6], bool *solved, tp_block_system *system,
                                double damping, tp_context *ctx)
{
    cs_din *factor = NULL;
    double *work = tp_alloc(6 * system->node_count, sizeof *work);
    const tp_status status = work ? factorise(&factor, system, damping, ctx) : TP_FAIL_MEMORY(ctx);
    *solved = factor != NULL;
    if (factor)
        substitute(step, work, system, factor->L);
    cs_di_nfree(factor);
    free(work);
    return status;
}

tp_status tp_block_system_invert(bool *solved, tp_block_system *system, double damping,
                                 tp_column_visitor *visit, void *user, tp_context *ctx)
{
    const size_t count = system->node_count;
    tp_arena scratch = {0};
    cs_din *factor = NULL;
    double *work = TP_NEW(&scratch, double, 6 * count),
           (*step)[6] = tp_arena_alloc(&scratch, count, sizeof *step);
    tp_small_matrix *column = TP_NEW(&scratch, tp_small_matrix, count);
    tp_status status =
        scratch.failed ? TP_FAIL_MEMORY(ctx) : factorise(&factor, system, damping, ctx);
    *solved = factor != NULL;
    memset(system->gradient, 0, count * sizeof *system->gradient);
    for (size_t node = 0; factor && status == TP_OK && node < count; node++) {
        for (size_t j = 0; j < 6; j++) {
            system->gradient[node][j] = -1;
            substitute(step, work, system, factor->L);
            system->gradient[node][j] = 0;
            for (size_t i = 0; i < 6 * count; i++)
                column[i / 6].at[i % 6][j] = step[i / 6][i % 6];
        }
        visit(user, node, column);
        status = tp_check_cancelled(ctx);
    }
    cs_di_nfree(factor);
    tp_arena_free(&scratch);
    return status;
}

void tp_block_system_free(tp_block_system *system)
{
    system->ordering = cs_di_sfree(system->ordering);
}
