#include "registration/verdict.h"

#include <stdio.h>

static const double WEIGHTS[TP_VERDICT_TERMS] = {-14, 1.5, -1.5, -1.5, 0, 0, 0.5, 2, 0};

void tp_verdict_terms(double terms[TP_VERDICT_TERMS], const tp_evidence *evidence)
{
    const tp_evidence *e = evidence;
    double agreeing = e->agreeing + 20;
    terms[0] = 1;
    terms[1] = log(fmin(agreeing, 5000));
    terms[2] = log(0.02 + (e->conflicts + 5) / agreeing);
    terms[3] = log(0.05 + (e->near_miss + 5) / agreeing);
    terms[4] = (e->ground_near_miss + 5) / (e->ground_agreeing + e->ground_near_miss + 30);
    terms[5] = log(0.03 + e->misfit);
    terms[6] = log(2 + fmin(e->stiffness, 300));
    terms[7] = log(fmin((e->places + 2) / (e->chance_places + 2), 4));
    terms[8] = log(0.02 + fmin(e->agreeing / (e->upright + 1), 1));
}

double tp_verdict_score(const tp_evidence *evidence)
{
    double terms[TP_VERDICT_TERMS], score = 0;
    tp_verdict_terms(terms, evidence);
    for (size_t i = 0; i < TP_VERDICT_TERMS; i++)
        score += WEIGHTS[i] * terms[i];
    return score;
}

tp_verdict tp_judge(const tp_evidence *evidence, const tp_evidence *rival, double rival_m)
{
    (void)rival_m;
    double score = tp_verdict_score(evidence), other = rival ? tp_verdict_score(rival) : -INFINITY;
    tp_verdict verdict = {1 / (1 + exp(-score) + exp(other - score)), ""};
    return verdict;
}
