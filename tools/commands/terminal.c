#include "tools/commands/terminal.h"

#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_WIDTH = 20 };
static const double SECONDS_PER_BAR = 0.2, SECONDS_PER_LINE = 30;

void terminal_clear(terminal *t)
{
    if (t->bar_visible)
        fputs("\r\033[K", stderr);
    t->bar_visible = false;
}

static void show_warning(void *user, const char *message)
{
    terminal *t = user;
    uint64_t hash = 1;
    for (const char *c = message; *c; c++)
        hash = (hash ^ (unsigned char)*c) * 0x100000001b3U;
    uint64_t *slot = &t->warnings[(hash >> 32) % (sizeof t->warnings / sizeof hash)];
    if (*slot == hash)
        return;
    *slot = hash;
    terminal_clear(t);
    fprintf(stderr, "trigpoint: warning: %s\n", message);
}

static int columns(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col : 80;
}

static void draw(terminal *t, const tp_progress *progress, double elapsed)
{
    double fraction = fmax(progress->fraction, 1e-6), left = progress->seconds_left;
    long seconds = lround(fmin(left >= 0 ? left : elapsed * (1 - fraction) / fraction, 1e8));
    char bar[BAR_WIDTH + 4] = "", line[512];
    if (t->is_terminal)
        snprintf(bar, sizeof bar, " [%-*.*s]", BAR_WIDTH, (int)(fraction * BAR_WIDTH),
                 "####################");
    snprintf(line, sizeof line, "%s%s %3d%%  %ld:%02ld:%02ld left  %s", t->task, bar,
             (int)(100 * fraction), seconds / 3600, seconds / 60 % 60, seconds % 60,
             progress->detail ? progress->detail : "");
    if (t->is_terminal)
        fprintf(stderr, "\r%.*s\033[K", columns() - 1, line);
    else
        fprintf(stderr, "%s\n", line);
    t->bar_visible = t->is_terminal;
}

static void show_progress(void *user, const tp_progress *progress)
{
    terminal *t = user;
    double now = omp_get_wtime();
    if (strncmp(t->task, progress->task, sizeof t->task - 1) != 0) {
        snprintf(t->task, sizeof t->task, "%s", progress->task);
        t->started = t->shown = now;
    }
    if (progress->fraction >= 1) {
        terminal_clear(t);
        t->task[0] = '\0';
    } else if (now - t->shown >= (t->is_terminal ? SECONDS_PER_BAR : SECONDS_PER_LINE)) {
        t->shown = now;
        draw(t, progress, now - t->started);
    }
}

void terminal_attach(terminal *t, tp_context *ctx)
{
    *t = (terminal){.is_terminal = isatty(STDERR_FILENO)};
    tp_context_listen(ctx, show_progress, show_warning, t);
}
