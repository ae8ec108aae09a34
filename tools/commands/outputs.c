/* The outputs that a user names. */
#include <ctype.h>
#include <string.h>

#include "datasets/formats/format.h"
#include "tools/commands/cli.h"

tp_status cli_guard_cloud(cli *c, const char *path)
{
    const tp_format *format;
    if (path)
        TP_TRY(tp_format_for_writing(&format, path, c->ctx));
    return tp_guard_named(path, c->ctx);
}

/* As s1.pcd and s12.pcd do. */
static bool differ_in_numbers_alone(const char *a, const char *b)
{
    while (*a && *b) {
        if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b))
            a += strspn(a, "0123456789"), b += strspn(b, "0123456789");
        else if (*a++ != *b++)
            return false;
    }
    return *a == *b;
}

bool cli_name_may_be_forgotten(const cli *c, const char *option)
{
    size_t row = 0;
    while (strcmp(c->options[row]->name, option) != 0)
        row++;
    if (!c->values[row] || cli_value(c, "force"))
        return false;
    bool may = c->before_operand[row];
    for (size_t i = 0; !may && i < c->operand_count; i++)
        may = differ_in_numbers_alone(c->values[row], c->operands[i]);
    return may;
}
