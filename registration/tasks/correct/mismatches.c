/* Drift changes slowly, so a revisit's shift should be like those before and after it. The paper
 * tests the shift's length; testing it along each axis also finds one that points the wrong way. */
#include "registration/tasks/correct/settings.h"
#include "registration/tasks/correct/survey.h"

enum { NEIGHBOURING_SEGMENTS = 3 };
/* Student's t, two-sided at 5 %, from one degree of freedom. */
static const double CRITICAL_T[] = {12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23};

static tp_revisit_range around(const tp_survey *survey, size_t index)
{
    return tp_revisits_around(survey, survey->partition.revisits[index].source,
                              NEIGHBOURING_SEGMENTS);
}

/* Over its critical value, for one new observation; 0 with too few neighbours. */
static double t_along(const tp_survey *survey, size_t index, tp_vec3d axis)
{
    double sum = 0, squares = 0;
    size_t count = 0;
    tp_revisit_range near = around(survey, index);
    for (size_t i = near.first; i < near.end; i++) {
        const tp_rough_match *other = &survey->matches[i];
        if (i == index || !other->kept ||
            !tp_revisits_adjoin(survey, index, i, NEIGHBOURING_SEGMENTS) ||
            tp_lengthd(tp_support_project(&other->support, axis)) < TP_CORRECT.held_share)
            continue;
        double difference = tp_dotd(axis, tp_subd(other->shift, survey->matches[index].shift));
        sum += difference;
        squares += difference * difference;
        count++;
    }
    if (count < 2)
        return 0;
    double n = (double)count, variance = (squares - sum * sum / n) / (n - 1);
    variance = fmax(variance, TP_CORRECT.least_deviation_m * TP_CORRECT.least_deviation_m);
    return fabs(sum / n) / sqrt(variance * (1 + 1 / n)) /
           CRITICAL_T[TP_MIN(count - 1, TP_COUNT(CRITICAL_T)) - 1];
}

static double oddness(const tp_survey *survey, size_t index)
{
    const tp_rough_match *match = &survey->matches[index];
    double worst = 0;
    for (size_t k = 0; match->kept && k < 3; k++)
        if (match->support.states[k] == TP_DIRECTION_HELD)
            worst = fmax(worst, t_along(survey, index, match->support.axes[k]));
    return worst;
}

/* A mismatch makes its neighbours look odd too, so only the oddest among them goes. */
static bool is_oddest(const tp_survey *survey, size_t index)
{
    double own = oddness(survey, index);
    tp_revisit_range near = around(survey, index);
    for (size_t i = near.first; own > 1 && i < near.end; i++)
        if (tp_revisits_adjoin(survey, index, i, NEIGHBOURING_SEGMENTS) && oddness(survey, i) > own)
            return false;
    return own > 1;
}

void tp_remove_mismatches(tp_survey *survey)
{
    size_t count = survey->partition.revisit_count;
    for (size_t i = 0; i < count; i++)
        survey->matches[i].kept &=
            survey->matches[i].turn_radians * TP_DEGREES <= TP_MOST_TURN_DEGREES;
    for (bool removed = true; removed;) {
        removed = false;
        for (size_t i = 0; i < count; i++)
            if (is_oddest(survey, i)) {
                survey->matches[i].kept = false;
                removed = true;
            }
    }
}
