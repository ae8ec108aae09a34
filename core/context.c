#include "core/context.h"

#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "core/threads/parallel.h"

/* For messages and warnings, which the threads of a call may give at once. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void tp_set_message(tp_context *ctx, const char *format, ...)
{
    char message[TP_MESSAGE_SIZE]; /* an argument may be the old message */
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);
    pthread_mutex_lock(&lock);
    memcpy(ctx->message, message, strlen(message) + 1);
    pthread_mutex_unlock(&lock);
}

void tp_set_system_message(tp_context *ctx, const char *path, const char *action)
{
    char cause[256] = "unknown error";
    strerror_r(errno, cause, sizeof cause);
    tp_set_message(ctx, "%s: cannot %s: %s", path, action, cause);
}

void tp_prefix_message(tp_context *ctx, const char *format, ...)
{
    char prefix[TP_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(prefix, sizeof prefix, format, args);
    va_end(args);
    tp_set_message(ctx, "%s: %s", prefix, ctx->message);
}

void tp_mask_control_codes(tp_context *ctx)
{
    pthread_mutex_lock(&lock);
    for (char *c = ctx->message; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = *c == '\t' ? ' ' : '?';
    pthread_mutex_unlock(&lock);
}

void tp_name_options(char *text, size_t size, const tp_context *ctx)
{
    for (char *at = text; ctx->name_option && (at = strstr(at, "--")); at++) {
        const size_t length = strspn(at + 2, "abcdefghijklmnopqrstuvwxyz-");
        const char *name =
            at == text || strchr(" (", at[-1]) ? ctx->name_option(at + 2, length) : NULL;
        char rest[TP_MESSAGE_SIZE];
        if (name && snprintf(rest, sizeof rest, "%s", at + 2 + length) >= 0)
            snprintf(at, size - (size_t)(at - text), "`%s`%s", name, rest);
    }
}

void tp_warn(tp_context *ctx, const char *format, ...)
{
    if (!ctx->on_warning)
        return;
    char message[TP_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);
    tp_name_options(message, sizeof message, ctx);
    pthread_mutex_lock(&lock);
    ctx->on_warning(ctx->user, message);
    pthread_mutex_unlock(&lock);
}

tp_status tp_check_cancelled(tp_context *ctx)
{
    return atomic_load(&ctx->cancelled) ? TP_FAIL(ctx, TP_ERROR_CANCELLED, "interrupted") : TP_OK;
}

tp_status tp_report_progress(tp_context *ctx, const tp_progress *progress)
{
    if (ctx->on_progress && !tp_in_loop())
        ctx->on_progress(ctx->user, progress);
    return tp_check_cancelled(ctx);
}

tp_status tp_report_fraction(tp_context *ctx, const char *task, double fraction)
{
    return tp_report_progress(ctx, &(tp_progress){task, fraction, NULL, -1});
}

double tp_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
