/* Evaluation of a kernel to a relative error of 1e-12, for any valid input.
 *
 * The spread of a point is (fastest - slowest rate) x. Unless that is small, the point takes the
 * closed form if a running bound shows that its terms do not cancel. Otherwise it takes a Taylor
 * series of the chain, or past a spread of 40 repeated squaring.
 *
 * A kernel's file defines the sizes SMO_*, the tables smo_* and the functions of its model before it
 * includes this one. Do not compile with -ffast-math.
 */

/* The chain's states, and one that absorbs. */
#define SMO_N (SMO_STATES + 1)

/* The closed form is used where the sum of |term| (2 depth + its exponent) is at most this times the value. */
#define SMO_CANCELLATION 1500.0
/* Past mu x = 1600 even the largest density has underflowed. */
#define SMO_HORIZON 1600.0
#define SMO_NARROW 2.0
#define SMO_WIDEST_SERIES 40.0
/* Rates and weights within this factor of 1 are used as they are. */
#define SMO_ORDINARY 1e60

/* The loops of a small chain are worth unrolling, and its functions worth inlining. */
#define SMO_SMALL (SMO_MOVES <= 40)
#if defined(__GNUC__) && __GNUC__ >= 8 && SMO_SMALL
#define SMO_UNROLL _Pragma("GCC unroll 40")
#define SMO_INLINE static inline __attribute__((always_inline))
#else
#define SMO_UNROLL
#define SMO_INLINE static inline
#endif

/* A point, with its rates times 2^rate_shift and its weights times 2^weight_shift. The rate out of
 * each state is mu, and that of each move is flow. */
struct smo_point {
    double x, input[SMO_INPUTS], mu[SMO_N], flow[SMO_MOVES], low, top;
    int rate_shift, weight_shift;
};

static int smo_exponent(const double *values, int count)
{
    double most = 0;
    int exponent;
    for (int i = 0; i < count; i++) most = values[i] > most ? values[i] : most;
    frexp(most, &exponent);
    return exponent;
}

/* Whether rates and weights are below most, and weights and a rate of each component above least. */
SMO_INLINE int smo_within(const double *input, double least, double most)
{
    int valid = 1;
    SMO_UNROLL for (int i = 0; i < SMO_INPUTS; i++)
        valid &= (input[i] < most) & (i < SMO_RATES ? input[i] >= 0 : input[i] > least);
    SMO_UNROLL for (int g = 0; g < SMO_GROUPS; g++) {
        int hit = 0;
        SMO_UNROLL for (int i = 0; i < SMO_RATES; i++) hit |= smo_hits[g][i] & (input[i] > least);
        valid &= hit;
    }
    return valid;
}

/* Weights come near 1. Rates keep what size they can: a density is measured in them. */
static void smo_bring_in_range(struct smo_point *p)
{
    const int rate = smo_exponent(p->input, SMO_RATES);
    const int weight = smo_exponent(p->input + SMO_RATES, SMO_INPUTS - SMO_RATES);
    const int scale = rate - weight;
    p->rate_shift = (scale < -600 ? -600 : scale > 700 ? 700 : scale) - rate;
    p->weight_shift = -weight;
    for (int i = 0; i < SMO_INPUTS; i++)
        p->input[i] = ldexp(p->input[i], i < SMO_RATES ? p->rate_shift : p->weight_shift);
    p->x = ldexp(p->x, p->weight_shift - p->rate_shift);
}

SMO_INLINE void smo_fill_chain(struct smo_point *p)
{
    smo_chain(p->input, p->mu, p->flow);
    p->mu[SMO_STATES] = 0;
    p->low = p->top = p->mu[0];
    SMO_UNROLL for (int i = 1; i < SMO_STATES; i++) {
        p->low = p->mu[i] < p->low ? p->mu[i] : p->low;
        p->top = p->mu[i] > p->top ? p->mu[i] : p->top;
    }
}

/* Fills in a point, and says whether it is valid. */
SMO_INLINE int smo_prepare(struct smo_point *p, double x, const double *arguments)
{
    smo_inputs(arguments, p->input);
    p->x = x;
    p->rate_shift = p->weight_shift = 0;
    if (!smo_within(p->input, 1 / SMO_ORDINARY, SMO_ORDINARY)) {
        if (!smo_within(p->input, 0, INFINITY)) return 0;
        smo_bring_in_range(p);
    }
    smo_fill_chain(p);
    return !isnan(x);
}

/* A quantity is the expected reward at the time x. Only the cdf needs the state that absorbs. */
SMO_INLINE int smo_rewards(enum smo_quantity quantity, const struct smo_point *p, double *reward)
{
    SMO_UNROLL for (int i = 0; i < SMO_STATES; i++) reward[i] = quantity == SMO_SF;
    reward[SMO_STATES] = quantity == SMO_CDF;
    SMO_UNROLL for (int m = 0; m < SMO_MOVES; m++)
        if (quantity == SMO_PDF && smo_moves[m][1] == SMO_STATES)
            reward[smo_moves[m][0]] = p->flow[m];
    return quantity == SMO_CDF ? SMO_N : SMO_STATES;
}

/* The terms beyond a chain's moves that leave out less than 3e-14, if no rate times x lies further
 * than this from the shift. */
SMO_INLINE int smo_waits(double radius)
{
    if (radius <= 5e-5) return 2;
    if (radius > 1) return 8 + (int)(radius + 8 * sqrt(radius));
    return 4 + 2 * ((radius > 5e-3) + (radius > 0.039) + (radius > 0.128)) + 3 * ((radius > 0.28) + (radius > 0.64));
}

/* value exp(-exponent) 2^gain, in an order that neither under- nor overflows. */
SMO_INLINE double smo_restored(double value, double exponent, int gain)
{
    const int early = exponent > 700 ? gain : 0;
    double quarter;
    if (exponent < 700 && !gain) return value * exp(-exponent);
    quarter = exp(-exponent / 4);
    return ldexp(ldexp(value * quarter * quarter, early) * quarter * quarter, gain - early);
}

/* The closed form, or -1 where it cannot be trusted. */
static double smo_from_formula(enum smo_quantity quantity, const struct smo_point *p)
{
    double unit[SMO_INPUTS], decay_rate[SMO_TERMS], coefficient[SMO_TERMS], magnitude[SMO_TERMS];
    const int rate = smo_exponent(p->input, SMO_RATES);
    const int weight = smo_exponent(p->input + SMO_RATES, SMO_INPUTS - SMO_RATES);
    const double y = ldexp(p->x, rate - weight), per_rate = ldexp(1, -rate);
    double value = 0, bound = 0;
    for (int i = 0; i < SMO_INPUTS; i++) {
        unit[i] = i < SMO_RATES ? p->input[i] * per_rate : ldexp(p->input[i], -weight);
        /* No product in a coefficient may underflow. */
        if (p->input[i] > 0 && unit[i] < pow(1e-70, 1.0 / SMO_DEPTH)) return -1;
    }
    smo_closed_form(unit, decay_rate, coefficient, magnitude);
    for (int k = 0; k < SMO_TERMS; k++) {
        const int power = smo_powers[k];
        const double decay = exp(-decay_rate[k] * y) * (power ? pow(y, power) : 1);
        const double rise = power ? power / y : 0;
        value += coefficient[k] * decay * (quantity == SMO_PDF ? decay_rate[k] - rise : 1);
        bound += magnitude[k] * decay * (quantity == SMO_PDF ? decay_rate[k] + rise : 1)
                 * (2 * SMO_DEPTH + decay_rate[k] * y);
        bound += 1e-240 * SMO_CANCELLATION * magnitude[k]; /* no term may have underflowed */
    }
    if (quantity == SMO_CDF) value = 1 - value;
    if (!(bound < SMO_CANCELLATION * value)) return -1;
    if (quantity != SMO_PDF) return value;
    return ldexp(value, rate - weight + p->weight_shift - p->rate_shift);
}

SMO_INLINE void smo_add_term(int first, int n, const double *stay, const double *flow, const double *reward,
                             double coefficient, double *value)
{
    double onward[SMO_N];
    SMO_UNROLL for (int i = 0; i < n; i++) onward[i] = coefficient * reward[i];
    SMO_UNROLL for (int m = SMO_MOVES - 1; m >= 0; m--)
        if (smo_moves[m][0] >= first && smo_moves[m][1] < n)
            onward[smo_moves[m][0]] += flow[m] * value[smo_moves[m][1]];
    SMO_UNROLL for (int i = 0; i < n; i++)
        if (i >= first) value[i] = onward[i] + stay[i] * value[i];
}

/* exp((T + shift) x) reward, from state 0, by Horner's rule in T x / 32. That stride and the first
 * coefficient keep all coefficients in range. Some of the waits may be known to the compiler. */
SMO_INLINE double smo_by_series(int n, const struct smo_point *p, const double *reward, double shift,
                                int depth, int unrolled, int waits)
{
    double stay[SMO_N], flow[SMO_MOVES], value[SMO_N], coefficient = 0x1p30;
    double term = (depth + unrolled + waits) / 32.0;
    SMO_UNROLL for (int m = 0; m < SMO_MOVES; m++) flow[m] = p->flow[m] * (p->x / 32);
    SMO_UNROLL for (int i = 0; i < n; i++) {
        stay[i] = (shift - p->mu[i]) * (p->x / 32);
        value[i] = i < depth ? 0 : coefficient * reward[i];
    }
    /* A path that is in an earlier state than the first has waited too often to count. */
    SMO_UNROLL for (int first = depth - 1; first >= 0; first--, term -= 1 / 32.0)
        smo_add_term(first, n, stay, flow, reward, coefficient *= term, value);
    SMO_UNROLL for (int k = 0; k < unrolled; k++, term -= 1 / 32.0)
        smo_add_term(0, n, stay, flow, reward, coefficient *= term, value);
    for (; waits > 0; waits--, term -= 1 / 32.0)
        smo_add_term(0, n, stay, flow, reward, coefficient *= term, value);
    return value[0] * (1 / coefficient);
}

/* One step of Horner's rule on the first n states: value becomes reward + (T + top) h value. */
SMO_INLINE void smo_step(int n, const struct smo_point *p, double h, const double *reward, double *value)
{
    double onward[SMO_N];
    SMO_UNROLL for (int i = 0; i < n; i++) onward[i] = reward[i];
    SMO_UNROLL for (int m = SMO_MOVES - 1; m >= 0; m--)
        if (smo_moves[m][1] < n) onward[smo_moves[m][0]] += p->flow[m] * h * value[smo_moves[m][1]];
    SMO_UNROLL for (int i = 0; i < n; i++) value[i] = onward[i] + (p->top - p->mu[i]) * h * value[i];
}

/* exp((T + low) h) as a matrix, for an h so short that the spread is below 1. */
static void smo_short_step(int n, const struct smo_point *p, double low, double h, double matrix[][SMO_N])
{
    const double scale = exp((low - p->top) * h);
    for (int j = 0; j < n; j++) {
        double unit[SMO_N] = {0}, column[SMO_N] = {0};
        unit[j] = scale;
        for (int term = SMO_DEPTH + 20; term > 0; term--) smo_step(n, p, h / term, unit, column);
        for (int i = 0; i < n; i++) matrix[i][j] = column[i];
    }
}

/* The matrix of twice the time h. Its diagonal is set anew, since squaring would double the error. */
static void smo_square(int n, const struct smo_point *p, double low, double h, double matrix[][SMO_N])
{
    for (int i = 0; i < n; i++)
        for (int j = n - 1; j > i; j--) { /* an entry is overwritten only after its last use */
            double total = 0;
            for (int k = i; k <= j; k++) total += matrix[i][k] * matrix[k][j];
            matrix[i][j] = total;
        }
    for (int i = 0; i < n; i++) matrix[i][i] = exp((low - p->mu[i]) * 2 * h);
}

static int smo_halvings(const struct smo_point *p, double low)
{
    const double width = p->top - low;
    return smo_exponent(&width, 1) + smo_exponent(&p->x, 1);
}

/* exp((T + low) x) reward, from state 0. */
static double smo_by_squaring(int n, const struct smo_point *p, double low, const double *reward)
{
    const int halvings = smo_halvings(p, low);
    double matrix[SMO_N][SMO_N], h = ldexp(p->x, -halvings), value = 0;
    smo_short_step(n, p, low, h, matrix);
    for (int level = 0; level < halvings; level++, h *= 2) smo_square(n, p, low, h, matrix);
    for (int j = 0; j < n; j++) value += matrix[0][j] * reward[j];
    return value;
}

SMO_INLINE double smo_value(enum smo_quantity quantity, const struct smo_point *p)
{
    const double low = quantity == SMO_CDF ? 0 : p->low, spread = (p->top - low) * p->x;
    const int gain = quantity == SMO_PDF ? p->weight_shift - p->rate_shift : 0;
    double reward[SMO_N], value, shift;
    const int n = smo_rewards(quantity, p, reward);
    if (p->x < 0) return quantity == SMO_SF;
    if (!(p->low * p->x < SMO_HORIZON)) return quantity == SMO_CDF;
    if (spread > SMO_NARROW && (value = smo_from_formula(quantity, p)) >= 0) return value;
    if (spread > SMO_WIDEST_SERIES)
        return smo_restored(smo_by_squaring(n, p, low, reward), low * p->x, gain);
    /* A shift to the middle halves the series. Its terms then cancel, by at most exp(spread). */
    shift = spread <= SMO_NARROW ? (p->top + low) / 2 : p->top;
    value = smo_by_series(n, p, reward, shift, SMO_DEPTH - (quantity != SMO_CDF), 0,
                          smo_waits((shift - low) * p->x));
    return smo_restored(value, shift * p->x, gain);
}

/* Rounding must not lift a probability above 1. */
SMO_INLINE double smo_capped(enum smo_quantity quantity, double value)
{
    return quantity != SMO_PDF && value > 1 ? 1 : value;
}

SMO_INLINE double smo_evaluate(enum smo_quantity quantity, double x, const double *arguments)
{
    struct smo_point p;
    return smo_prepare(&p, x, arguments) ? smo_capped(quantity, smo_value(quantity, &p)) : NAN;
}
