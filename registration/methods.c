#include "registration/methods.h"

#include "registration/semantic/semantic.h"

const char *const tp_method_names[TP_METHOD_COUNT + 1] = {"auto", "gacm", "fpfh", "semantic", NULL};

tp_proposer *const tp_method_proposers[TP_METHOD_COUNT] = {[TP_METHOD_SEMANTIC] =
                                                               tp_semantic_propose};
