/* Sparse normal equations with six unknowns to a node, solved by CXSparse's Cholesky. */
#ifndef TP_GEOMETRY_ADJUSTMENT_BLOCK_SYSTEM_H
#define TP_GEOMETRY_ADJUSTMENT_BLOCK_SYSTEM_H

#include "core/context.h"
#include "geometry/eigen.h"

/* H couples the nodes `row` and `column`, which differ; its transpose is implied. */
typedef struct {
    size_t row, column;
    tp_small_matrix H;
} tp_coupling;

/* The arrays are the caller's. Their values may change between solutions, but not which nodes are
 * coupled. Couplings of the same nodes add up. */
typedef struct {
    size_t node_count, coupling_count;
    tp_small_matrix *diagonal;
    tp_coupling *couplings;
    double (*gradient)[6];
    struct cs_di_symbolic *ordering; /* found by the first solution; NULL before */
} tp_block_system;

/* Solves (H + damping D) step = -gradient, where D is diagonal and about the size of H's own.
 * `*solved` is false if that matrix is not positive definite. */
tp_status tp_block_system_solve(double (*step)[6], bool *solved, tp_block_system *system,
                                double damping, tp_context *ctx);
/* Is shown one node's blocks of the inverse of H: `column[n]` has the rows of node n. */
typedef void tp_column_visitor(void *user, size_t node, const tp_small_matrix *column);
/* Visits each node in turn, unless H is not positive definite. Overwrites the gradient. */
tp_status tp_block_system_invert(bool *solved, tp_block_system *system, double damping,
                                 tp_column_visitor *visit, void *user, tp_context *ctx);
void tp_block_system_free(tp_block_system *system);

#endif
