/* Shows a context's warnings and progress on standard error. */
#ifndef TP_TOOLS_COMMANDS_TERMINAL_H
#define TP_TOOLS_COMMANDS_TERMINAL_H

#include <stdint.h>

#include "trigpoint/context.h"

typedef struct {
    char task[256];
    double started, shown;
    uint64_t warnings[1024]; /* hashes of those shown, since a file may be read many times */
    bool is_terminal, bar_visible;
} terminal;

/* A terminal gets a bar. Anything else gets a plain line now and then, for long tasks only. */
void terminal_attach(terminal *t, tp_context *ctx);
void terminal_clear(terminal *t);

#endif
