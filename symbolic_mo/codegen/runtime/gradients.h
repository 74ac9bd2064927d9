/* The gradient of a kernel, to 1e-9 of its largest entry. It follows smo_evaluation.h.
 *
 * Let p_i(s) be the chance of state i at the time s, and v_j(s) the reward that is expected s after
 * state j. A value changes with the entry (i, j) of the generator by G_ij, the integral of
 * p_i(s) v_j(x - s) over (0, x). So it changes with the rate of a move by G_ij - G_ii.
 */

/* Above this sf, its gradient would cancel, and that of the cdf is taken. */
#define SMO_LEFT_TAIL 0.999
/* The eigenvectors serve where the sum of their terms' sizes is at most this times the gradient. */
#define SMO_AMPLIFICATION 3e5
#define SMO_NARROW_SPREAD 0.02
#define SMO_MOST_TERMS (SMO_DEPTH + 110)

/* G and p(x), times exp(exponent). They start as zeros. */
struct smo_response {
    double g[SMO_N][SMO_N], p[SMO_N], exponent;
};

/* G over (0, x) by a series: the sum of (e_0 M^m)_i (w_m)_j, with M = (T + top) x. */
SMO_INLINE void smo_response_by_series(int n, const struct smo_point *p, const double *reward, int waits,
                                       struct smo_response *r)
{
    const int terms = SMO_DEPTH + waits + 1;
    double w[SMO_MOST_TERMS][SMO_N], value[SMO_N] = {0}, row[SMO_N] = {1};
    for (int m = terms - 1; m >= 0; m--) {
        smo_step(n, p, p->x / (m + 2), reward, value);
        SMO_UNROLL for (int i = 0; i < n; i++) w[m][i] = value[i];
    }
    for (int m = 0; m < terms; m++) { /* row is e_0 M^m / m! */
        const double h = p->x / (m + 1);
        double next[SMO_N];
        SMO_UNROLL for (int i = 0; i < n; i++) {
            r->p[i] += row[i];
            row[i] *= h;
            r->g[i][i] += row[i] * w[m][i];
            next[i] = row[i] * (p->top - p->mu[i]);
        }
        SMO_UNROLL for (int k = 0; k < SMO_MOVES; k++) {
            const int i = smo_moves[k][0], j = smo_moves[k][1];
            if (j >= n) continue;
            r->g[i][j] += row[i] * w[m][j];
            next[j] += row[i] * p->flow[k];
        }
        SMO_UNROLL for (int i = 0; i < n; i++) row[i] = next[i];
    }
    r->exponent = p->top * p->x;
}

/* With E the matrix of a time and F its G transposed, the F of twice that time is E F + F E. */
static void smo_response_by_squaring(int n, const struct smo_point *p, double low, const double *reward,
                                     struct smo_response *r)
{
    const int halvings = smo_halvings(p, low);
    double e[SMO_N][SMO_N], before[SMO_N][SMO_N], h = ldexp(p->x, -halvings);
    for (int i = 0; i < n; i++) { /* Column i of F, as in two copies of the chain that the reward links. */
        double unit[SMO_N] = {0}, second[SMO_N] = {0}, first[SMO_N] = {0}, link[SMO_N];
        unit[i] = exp((low - p->top) * h);
        for (int term = 2 * SMO_DEPTH + 21; term > 0; term--) {
            for (int j = 0; j < n; j++) link[j] = reward[j] * (h / term) * second[0];
            smo_step(n, p, h / term, link, first);
            smo_step(n, p, h / term, unit, second);
        }
        for (int j = 0; j < n; j++) {
            r->g[i][j] = first[j];
            e[j][i] = second[j];
        }
    }
    for (int level = 0; level < halvings; level++, h *= 2) {
        memcpy(before, r->g, sizeof before);
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) {
                double total = 0;
                for (int k = j; k < n; k++) total += e[j][k] * before[i][k];
                for (int k = 0; k <= i; k++) total += before[k][j] * e[k][i];
                r->g[i][j] = total;
            }
        smo_square(n, p, low, h, e);
    }
    for (int i = 0; i < n; i++) r->p[i] = e[0][i];
    r->exponent = low * p->x;
}

/* The c in v_i(s) = sum of c[i][k] exp(-mu_k s), or backwards the same for p_i(s). With the sign 1
 * they are the sizes of those coefficients. */
SMO_INLINE void smo_modes(int n, const struct smo_point *p, const double *start, int backwards, int sign,
                          double inverse[][SMO_N], double c[][SMO_N])
{
    memset(c, 0, sizeof(double) * SMO_N * SMO_N);
    SMO_UNROLL for (int turn = 0; turn < n; turn++) {
        const int i = backwards ? turn : n - 1 - turn, from = backwards ? 0 : i + 1, to = backwards ? i : n;
        double total = 0;
        SMO_UNROLL for (int m = 0; m < SMO_MOVES; m++)
            if (smo_moves[m][backwards] == i && smo_moves[m][1] < n)
                for (int k = from; k < to; k++) c[i][k] += p->flow[m] * c[smo_moves[m][!backwards]][k];
        for (int k = from; k < to; k++) {
            c[i][k] *= sign > 0 ? fabs(inverse[i][k]) : inverse[i][k];
            total += c[i][k];
        }
        c[i][i] = start[i] + sign * total;
    }
}

/* G from p and v as sums of exponentials. The result is the sum of the sizes of its terms. */
SMO_INLINE double smo_response_by_eigenvectors(int n, const struct smo_point *p, double low,
                                               const double *reward, int ends, struct smo_response *r)
{
    double inverse[SMO_N][SMO_N], v[SMO_N][SMO_N], chance[SMO_N][SMO_N], first[SMO_N] = {1};
    double decay[SMO_N], rounded[SMO_N], v_size[SMO_N] = {0}, p_size[SMO_N] = {0}, size = 0;
    for (int i = 0; i < n; i++) {
        decay[i] = exp((low - p->mu[i]) * p->x);
        rounded[i] = decay[i] * (1 + (p->mu[i] - low) * p->x);
        for (int k = 0; k < i; k++) inverse[k][i] = -(inverse[i][k] = 1 / (p->mu[i] - p->mu[k]));
    }
    smo_modes(n, p, reward, 0, 1, inverse, v);
    smo_modes(n, p, first, 1, 1, inverse, chance);
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) {
            v_size[k] += v[i][k];
            p_size[k] += chance[i][k];
        }
    smo_modes(n, p, reward, 0, -1, inverse, v);
    smo_modes(n, p, first, 1, -1, inverse, chance);
    SMO_UNROLL for (int m = 0; m < n; m++) {
        double onward[SMO_N] = {0};
        onward[m] = v[m][m] * p->x * decay[m];
        size += p_size[m] * (v_size[m] * p->x + ends) * rounded[m];
        for (int k = m + 1; k < n; k++) {
            const double integral = (decay[k] - decay[m]) * inverse[m][k];
            size += p_size[m] * v_size[k] * fabs(inverse[m][k]) * (rounded[k] + rounded[m]);
            for (int j = m; j <= k; j++) onward[j] += v[j][k] * integral;
        }
        for (int i = m; i < n; i++) {
            r->p[i] += chance[i][m] * decay[m];
            for (int j = i; j < n; j++) r->g[i][j] += chance[i][m] * onward[j];
        }
    }
    r->exponent = low * p->x;
    /* The modes of a density hold products of two rates, which must not have underflowed. */
    return ends && low < 1e-140 ? INFINITY : size;
}

/* From derivatives by the moves to those by the rates and weights, in the user's units. The result
 * is the size of the largest. */
static double smo_pull_back(const struct smo_point *p, const double *by_move, double exponent, int gain,
                            double *slopes)
{
    const double decay = exp(-exponent);
    double most = 0;
    smo_by_inputs(p->input, by_move, slopes);
    for (int i = 0; i < SMO_INPUTS; i++) {
        const int shift = gain + (i < SMO_RATES ? p->rate_shift : p->weight_shift);
        slopes[i] = shift || exponent > 700 ? smo_restored(slopes[i], exponent, shift) : slopes[i] * decay;
        most = fabs(slopes[i]) <= most ? most : fabs(slopes[i]);
    }
    return most;
}

SMO_INLINE double smo_read_response(enum smo_quantity quantity, const struct smo_point *p,
                                    const struct smo_response *r, int gain, double *slopes)
{
    double by_move[SMO_MOVES];
    SMO_UNROLL for (int m = 0; m < SMO_MOVES; m++) {
        const int i = smo_moves[m][0], j = smo_moves[m][1];
        by_move[m] = (quantity == SMO_PDF && j == SMO_STATES ? r->p[i] : r->g[i][j]) - r->g[i][i];
    }
    return smo_pull_back(p, by_move, r->exponent, gain, slopes);
}

SMO_INLINE void smo_slopes(enum smo_quantity quantity, const struct smo_point *p, double *slopes)
{
    const double low = quantity == SMO_CDF ? 0 : p->low, spread = (p->top - low) * p->x;
    const int gain = quantity == SMO_PDF ? p->weight_shift - p->rate_shift : 0;
    double reward[SMO_N], sizes[SMO_MOVES];
    const int n = smo_rewards(quantity, p, reward);
    struct smo_response r;
    memset(&r, 0, sizeof r);
    if (spread > SMO_NARROW_SPREAD) {
        double size = smo_response_by_eigenvectors(n, p, low, reward, quantity == SMO_PDF, &r);
        for (int m = 0; m < SMO_MOVES; m++) sizes[m] = size;
        size = smo_pull_back(p, sizes, r.exponent, gain, slopes);
        if (size < SMO_AMPLIFICATION * smo_read_response(quantity, p, &r, gain, slopes)) return;
        memset(&r, 0, sizeof r);
    }
    if (spread > SMO_WIDEST_SERIES) smo_response_by_squaring(n, p, low, reward, &r);
    else smo_response_by_series(n, p, reward, smo_waits(spread), &r);
    smo_read_response(quantity, p, &r, gain, slopes);
}

static void smo_gradient(enum smo_quantity quantity, double x, const double *arguments, double *gradient)
{
    struct smo_point p;
    double slopes[SMO_INPUTS] = {0};
    if (quantity > SMO_PDF || !smo_prepare(&p, x, arguments)) {
        for (int k = 0; k < SMO_ARGUMENTS; k++) gradient[k] = NAN;
        return;
    }
    if (p.x >= 0 && p.low * p.x < SMO_HORIZON) {
        enum smo_quantity taken = quantity;
        if (quantity != SMO_PDF) taken = smo_value(SMO_SF, &p) > SMO_LEFT_TAIL ? SMO_CDF : SMO_SF;
        /* Each call is compiled for its quantity. */
        if (taken == SMO_SF) smo_slopes(SMO_SF, &p, slopes);
        else if (taken == SMO_CDF) smo_slopes(SMO_CDF, &p, slopes);
        else smo_slopes(SMO_PDF, &p, slopes);
        for (int i = 0; taken != quantity && i < SMO_INPUTS; i++) slopes[i] = 0 - slopes[i];
    }
    smo_by_arguments(arguments, slopes, gradient);
}
