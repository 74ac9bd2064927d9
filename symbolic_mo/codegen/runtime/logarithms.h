/* The logarithm of a value, also where that is near 1 or out of range. It follows smo_evaluation.h.
 *
 * Out of range, the paths of the chain are sorted by their slowest state. Those of one such state
 * share the factor exp(-mu x). What is left of a path is about the product of its moves' rates and of
 * the times spent in its states. So each state is measured in the largest such product that leads to
 * it, and the usual series or squaring then meets only numbers of ordinary size.
 */

/* Below this, something on the way to a value may have lost digits to underflow. */
#define SMO_LEAST 1e-280
/* A state that is left e^42 times faster than x passes is left at once, and may as well be slowed. */
#define SMO_INSTANT 42.0
/* Paths that promise less than this logarithm of the total so far are left out. */
#define SMO_NEGLIGIBLE (-100.0)

static double smo_log_of_sum(double a, double b)
{
    return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

/* Fills in the chain of the paths with this slowest state, in those measures and at the time 1, and
 * changes the rewards to match. The result is the logarithm of their unit. */
static double smo_measure(const struct smo_point *p, int slowest, double log_x, struct smo_point *scaled,
                          double *reward)
{
    double wait[SMO_N], size[SMO_N], step[SMO_MOVES], unit = -INFINITY;
    for (int i = 0; i < SMO_N; i++) {
        const double gap = log(p->mu[i] - p->mu[slowest]) + log_x;
        wait[i] = -smo_log_of_sum(0, gap);
        size[i] = i ? -INFINITY : wait[0];
        scaled->mu[i] = exp(fmin(gap, SMO_INSTANT));
    }
    for (int m = 0; m < SMO_MOVES; m++) {
        const int i = smo_moves[m][0], j = smo_moves[m][1];
        step[m] = i < slowest && slowest < j ? -INFINITY : size[i] + log(p->flow[m]) + log_x + wait[j];
        size[j] = fmax(size[j], step[m]);
    }
    for (int m = 0; m < SMO_MOVES; m++) {
        const int j = smo_moves[m][1];
        scaled->flow[m] = step[m] > -INFINITY ? exp(step[m] - size[j]) * (1 + scaled->mu[j]) : 0;
    }
    scaled->x = 1;
    scaled->top = 0;
    for (int i = 0; i < SMO_N; i++) {
        if (size[i] == -INFINITY) scaled->mu[i] = 0;
        scaled->top = fmax(scaled->top, scaled->mu[i]);
        reward[i] = i < slowest ? -INFINITY : size[i] + log(reward[i]);
        unit = fmax(unit, reward[i]);
    }
    for (int i = 0; i < SMO_N; i++) reward[i] = exp(reward[i] - unit) * (1 + scaled->mu[0]);
    return unit;
}

/* The logarithm at the user's time x. This uses up the point. */
static double smo_by_paths(enum smo_quantity quantity, struct smo_point *p, double x)
{
    const int shift = p->weight_shift - p->rate_shift;
    const double log_x = log(x) + shift * log(2);
    double total = -INFINITY;
    /* A state whose paths are done is left at an infinite rate, so that none gets through it. */
    if (quantity != SMO_CDF) p->mu[SMO_STATES] = INFINITY;
    while (p->mu[0] < INFINITY) {
        struct smo_point scaled;
        double reward[SMO_N], scale;
        int slowest = 0;
        smo_rewards(quantity, p, reward);
        for (int i = 1; i < SMO_N; i++) slowest = p->mu[i] < p->mu[slowest] ? i : slowest;
        scale = smo_measure(p, slowest, log_x, &scaled, reward) - ldexp(p->mu[slowest] * x, shift);
        if (scale - total > SMO_NEGLIGIBLE) {
            const double top = scaled.top;
            if (top > SMO_WIDEST_SERIES) scale += log(smo_by_squaring(SMO_N, &scaled, 0, reward));
            else scale += log(smo_by_series(SMO_N, &scaled, reward, top, SMO_DEPTH, 0, smo_waits(top))) - top;
            total = smo_log_of_sum(total, scale);
        }
        p->mu[slowest] = INFINITY;
    }
    return quantity == SMO_PDF ? total + shift * log(2) : total;
}

/* The logarithm of sf, cdf or pdf, given its value. */
static double smo_logarithm(enum smo_quantity quantity, double value, double x, const double *arguments)
{
    struct smo_point p;
    double least = SMO_LEAST;
    if (quantity != SMO_PDF && value > 0.5)
        return log1p(0 - smo_plain[quantity == SMO_SF ? SMO_CDF : SMO_SF](x, arguments));
    if (!(x > 0 && x < INFINITY && smo_prepare(&p, x, arguments))) return log(value);
    if (quantity == SMO_PDF) least = fmax(least, ldexp(least * p.top, p.weight_shift - p.rate_shift));
    return value > least && value < INFINITY && p.x > SMO_LEAST ? log(value) : smo_by_paths(quantity, &p, x);
}
