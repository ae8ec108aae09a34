/* The program: finds the command, runs it, and turns its outcome into output and an exit code. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "autograd/gemm.h"
#include "core/spelling.h"
#include "datasets/operands.h"
#include "eval/experiment.h"
#include "tools/commands/commands.h"
#include "tools/commands/launch.h"
#include "tools/commands/terminal.h"

/* Static for the sake of the signal handler and the allocator. */
static tp_context context;
static bool answers_in_json;
static volatile sig_atomic_t signal_caught;

/* The first Ctrl-C stops at a safe point; the second ends the process. */
static void interrupt(int number)
{
    signal_caught = number;
    atomic_store(&context.cancelled, true);
}

static void handle_signals(void)
{
    struct sigaction action = {.sa_handler = interrupt,
                               .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGXFSZ, SIG_IGN); /* a file size limit is then a write error like any other */
}

/* Jansson leaves out what it has no memory for, and an answer with gaps would mislead. Ending here
 * loses nothing more than an error would: a file gets its name only when it is whole. */
static void *allocate_json(size_t size)
{
    void *memory = malloc(size);
    if (memory)
        return memory;
    fputs("trigpoint: out of memory\n", stderr);
    if (answers_in_json)
        puts("{\"status\": \"error\", \"error\": \"out of memory\"}");
    fflush(stdout);
    _Exit(CLI_ERROR);
}

static void print_overview(FILE *stream)
{
    fputs("trigpoint learns to register laser scans of cities.\n\n"
          "Usage: trigpoint COMMAND [arguments] [options]\n\nCommands:\n",
          stream);
    for (size_t i = 0; cli_commands[i]; i++)
        fprintf(stream, "  %-10s %s\n", cli_commands[i]->name, cli_commands[i]->summary);
    fputs("\nExamples:\n"
          "  trigpoint register scan1.ply scan0.ply\n"
          "  trigpoint train --help\n"
          "\nExit codes: 0 done, 1 error, 2 wrong usage, 3 no trustworthy result.\n",
          stream);
}

static tp_status find_command(cli *c, const char *name)
{
    tp_spelling spelling = {.typed = name};
    for (size_t i = 0; cli_commands[i]; i++) {
        if (strcmp(cli_commands[i]->name, name) == 0) {
            c->command = cli_commands[i];
            return TP_OK;
        }
        tp_spelling_offer(&spelling, cli_commands[i]->name);
    }
    if (name[0] == '-')
        return CLI_FAIL_USAGE(c, "the command comes first, before %s", name);
    return CLI_FAIL_USAGE(c, "unknown command '%s'; the nearest is '%s'", name, spelling.nearest);
}

static tp_status print_version(cli *c)
{
    cli_say(c, "trigpoint %s\n", TP_VERSION);
    cli_set(c, "version", json_string(TP_VERSION));
    return TP_OK;
}

/* Under a launcher, any other command is each rank's own business. */
static bool runs_as_team(const cli_command *command)
{
    return command == &cli_train || command == &cli_eval || command == &cli_ablate;
}

static tp_status run_command(cli *c)
{
    if (c->command->expands_folders) {
        TP_TRY(tp_expand_folders(&c->operands, &c->operand_count, &c->arena, c->ctx));
        for (size_t i = 0; i < c->operand_count; i++)
            TP_TRY(tp_guard_cloud(c->operands[i], c->ctx));
    }
    return c->command->run(c);
}

static tp_status dispatch(cli *c, terminal *t, tp_team *team, int argc, char **argv)
{
    if (strcmp(argv[0], "--version") == 0)
        return print_version(c);
    if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help")) {
        c->json = false;
        print_overview(stdout);
        return TP_OK;
    }
    TP_TRY(find_command(c, argv[0]));
    TP_TRY(cli_parse(c, argc, argv));
    if (cli_value(c, "version"))
        return print_version(c);
    if (cli_value(c, "help")) {
        c->json = false;
        cli_print_help(c);
        return TP_OK;
    }
    if (runs_as_team(c->command))
        TP_TRY(cli_join_team(c, team));
    if (tp_team_rank(c->team) > 0) {
        c->json = false;
        tp_experiment_assist(c->team);
        return TP_OK;
    }
    if (!c->quiet)
        terminal_attach(t, c->ctx);
    tp_guard guard = {c->command->name, .force = cli_value(c, "force")};
    c->ctx->guard = &guard;
    const tp_status status = run_command(c);
    c->ctx->guard = NULL;
    tp_guard_close(&guard);
    return status;
}

static void report_failure(cli *c)
{
    fprintf(stderr, "trigpoint: %s\n", c->ctx->message);
    if (c->exit_code == CLI_USAGE)
        fprintf(stderr, "See 'trigpoint %s%s--help'.\n", c->command ? c->command->name : "",
                c->command ? " " : "");
    else
        c->exit_code = CLI_ERROR;
    json_decref(c->answer);
    c->answer = json_pack("{ssso}", "status", "error", "error", tp_json_text(c->ctx->message));
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return CLI_USAGE;
    }
    handle_signals();
    tp_gemm_limit_blas_threads();
    terminal t = {0};
    cli c = {.ctx = &context};
    for (int i = 1; i < argc; i++)
        c.json |= strcmp(argv[i], "--json") == 0;
    answers_in_json = c.json;
    json_set_alloc_funcs(allocate_json, free);
    c.answer = json_object();
    tp_team team;
    tp_status status = dispatch(&c, &t, &team, argc - 1, argv + 1);
    cli_leave_team(&c);
    tp_arena_free(&c.arena);
    terminal_clear(&t);
    if (status == TP_OK && !c.answer)
        status = TP_FAIL_MEMORY(c.ctx);
    if (status != TP_OK)
        report_failure(&c);
    if (c.json && c.answer) {
        char *text = json_dumps(c.answer, 0); /* whole, before any of it is printed */
        puts(text ? text : "{}");
        free(text);
    }
    json_decref(c.answer);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("trigpoint: standard output");
        c.exit_code = CLI_ERROR;
    }
    /* A shell leaves a loop only if the signal itself ended its child. The handler is gone. */
    if (signal_caught)
        raise(signal_caught);
    return c.exit_code;
}
