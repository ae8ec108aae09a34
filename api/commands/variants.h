#ifndef TP_API_COMMANDS_VARIANTS_H
#define TP_API_COMMANDS_VARIANTS_H

#include "api/call.h"
#include "eval/ablation/ablation.h"

void tp_answer_variants(tp_call *c, const tp_ablation *a);

#endif
