#include "core/context.h"

#include <omp.h>
#include <stdlib.h>

#include "autograd/gemm.h"
#include "core/memory.h"
#include "layers/blocks/added.h"

enum { MOST_THREADS = 1024 };

tp_context *tp_context_new(void)
{
    return tp_alloc_zeroed(1, sizeof(tp_context));
}

void tp_context_delete(tp_context *ctx)
{
    if (ctx)
        tp_added_types_free(ctx);
    free(ctx);
}

const char *tp_context_message(const tp_context *ctx)
{
    return ctx->message;
}

void tp_context_listen(tp_context *ctx, tp_progress_listener *on_progress,
                       tp_warning_listener *on_warning, void *user)
{
    ctx->on_progress = on_progress;
    ctx->on_warning = on_warning;
    ctx->user = user;
}

void tp_context_cancel(tp_context *ctx)
{
    atomic_store(&ctx->cancelled, true);
}

void tp_context_resume(tp_context *ctx)
{
    atomic_store(&ctx->cancelled, false);
}

void tp_set_threads(unsigned threads)
{
    tp_gemm_limit_blas_threads();
    omp_set_num_threads(threads ? (int)TP_MIN(threads, MOST_THREADS) : omp_get_num_procs());
}

const char *tp_version(void)
{
    return TP_VERSION;
}
