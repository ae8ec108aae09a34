#include "core/context.h"

#include <stdlib.h>

#include "core/memory.h"
#include "core/threads/parallel.h"
#include "layers/blocks/added.h"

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
    tp_use_threads(threads);
}

const char *tp_version(void)
{
    return TP_VERSION;
}
