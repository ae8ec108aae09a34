/* The methods of `register`, `align` and `eval`. */
#ifndef TP_REGISTRATION_METHODS_TABLE_H
#define TP_REGISTRATION_METHODS_TABLE_H

#include "registration/pipeline/method.h"

/* The first is `auto`. NULL beyond the last. */
const tp_method *tp_method_at(size_t index);
const char *tp_method_name_at(size_t index);
/* NULL if there is none. */
const tp_method *tp_method_named(const char *name);

/* Fails if the method needs another network than the model's, which is called `name`. */
tp_status tp_method_check_model(const tp_method *method, const tp_model *model, const char *name,
                                tp_context *ctx);
/* Loads and checks. A path of NULL or "builtin" is the built-in model that suits the method. */
tp_status tp_method_load_model(tp_model *model, const tp_method *method, const char *path,
                               tp_context *ctx);

#endif
