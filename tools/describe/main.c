/* Run by the build: trigpoint_describe MAN_PAGE COMPLETION */
#include "core/files.h"
#include "tools/describe/describe.h"

static tp_status write_with(void (*describe)(tp_buffer *), const char *path, tp_context *ctx)
{
    tp_buffer text = {0};
    describe(&text);
    const tp_status status = tp_write_file(path, &text, ctx);
    tp_buffer_free(&text);
    return status;
}

int main(int argc, char **argv)
{
    static tp_context ctx = {.message = "usage: trigpoint_describe MAN_PAGE COMPLETION"};
    if (argc == 3 && write_with(describe_for_man, argv[1], &ctx) == TP_OK &&
        write_with(describe_for_bash, argv[2], &ctx) == TP_OK)
        return 0;
    fprintf(stderr, "%s\n", ctx.message);
    return 1;
}
