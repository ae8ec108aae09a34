/* JSON values that always exist: bad UTF-8 is replaced, and a number that is not finite is null. */
#ifndef TP_CORE_JSON_H
#define TP_CORE_JSON_H

#include <jansson.h>

json_t *tp_json_text(const char *text);
json_t *tp_json_number(double number);
json_t *tp_json_count(size_t count);

#endif
