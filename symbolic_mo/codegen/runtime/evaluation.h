/* Evaluation of a kernel to a relative error of 1e-12, for any valid input.
 *
 * A point takes the first of three routes that is safe for it:
 *   1. the closed form, where a running bound shows that its terms do not cancel;
 *   2. a Taylor series of the chain, shifted so that no term is negative, where rates are close;
 *   3. repeated squaring of a short step, with the diagonal set anew each time, where they are not.
 *
 * A kernel's file defines the sizes SMO_*, the tables smo_* and the three functions smo_inputs,
 * smo_closed_form and smo_chain before it includes this one. Do not compile with -ffast-math.
 */

enum smo_quantity { SMO_SF, SMO_CDF, SMO_PDF };

/* The chain's states, and one that absorbs. */
#define SMO_N (SMO_STATES + 1)

/* The closed form is used where the sum of |term| (2 depth + mu x) is at most this times the value. */
#define SMO_CANCELLATION 1500.0
/* Past mu x = 1600 even the largest density has underflowed. */
#define SMO_HORIZON 1600.0

static int smo_exponent(const double *values, int count)
{
    double most = 0;
    int exponent;
    for (int i = 0; i < count; i++) most = fmax(most, values[i]);
    frexp(most, &exponent);
    return exponent;
}

static int smo_valid(const double *input)
{
    for (int i = 0; i < SMO_INPUTS; i++)
        if (!isfinite(input[i]) || (i < SMO_RATES ? input[i] < 0 : input[i] <= 0)) return 0;
    for (int g = 0; g < SMO_GROUPS; g++) {
        int hit = 0;
        for (int i = 0; i < SMO_RATES; i++) hit |= smo_hits[g][i] && input[i] > 0;
        if (!hit) return 0;
    }
    return 1;
}

/* The closed form at scaled inputs, or -1 where it cannot be trusted. */
static double smo_from_formula(enum smo_quantity quantity, double y, const double *unit)
{
    double mu[SMO_TERMS], coefficient[SMO_TERMS], magnitude[SMO_TERMS], value = 0, bound = 0;
    smo_closed_form(unit, mu, coefficient, magnitude);
    for (int k = 0; k < SMO_TERMS; k++) {
        const int power = smo_powers[k];
        const double decay = exp(-mu[k] * y) * (power ? pow(y, power) : 1);
        const double rise = power ? power / y : 0;
        value += coefficient[k] * decay * (quantity == SMO_PDF ? mu[k] - rise : 1);
        bound += magnitude[k] * decay * (quantity == SMO_PDF ? mu[k] + rise : 1)
                 * (2 * SMO_DEPTH + mu[k] * y);
        bound += 1e-240 * SMO_CANCELLATION * magnitude[k]; /* no term may have underflowed */
    }
    if (quantity == SMO_CDF) value = 1 - value;
    return bound < SMO_CANCELLATION * value ? value : -1;
}

/* exp((T + top) x) reward, from state 0, by Horner's rule. */
static double smo_series(int n, double rate[][SMO_N], const double *mu, const double *reward,
                         double top, double x, int terms)
{
    double value[SMO_N] = {0};
    for (int i = 0; i < n; i++) value[i] = reward[i];
    for (; terms > 0; terms--)
        for (int i = 0; i < n; i++) {
            double total = (top - mu[i]) * x * value[i];
            for (int j = i + 1; j < n; j++) total += rate[i][j] * x * value[j];
            value[i] = reward[i] + total / terms;
        }
    return value[0];
}

/* b becomes a b, for upper triangular matrices. */
static void smo_multiply(int n, double a[][SMO_N], double b[][SMO_N])
{
    for (int i = 0; i < n; i++)
        for (int j = n - 1; j >= i; j--) {
            double total = 0;
            for (int k = i; k <= j; k++) total += a[i][k] * b[k][j];
            b[i][j] = total;
        }
}

/* exp((T + low) x) reward, from state 0. The rates are overwritten. */
static double smo_squaring(int n, double rate[][SMO_N], const double *mu, const double *reward,
                           double low, double top, double x)
{
    const double spread = top - low;
    const int halvings = smo_exponent(&spread, 1) + smo_exponent(&x, 1);
    double matrix[SMO_N][SMO_N] = {{0}}, h = ldexp(x, -halvings), value = 0;
    for (int i = 0; i < n; i++) {
        matrix[i][i] = 1;
        rate[i][i] = top - mu[i];
        for (int j = i; j < n; j++) rate[i][j] *= h;
    }
    for (int terms = SMO_DEPTH + 19; terms > 0; terms--) {
        smo_multiply(n, rate, matrix);
        for (int i = 0; i < n; i++)
            for (int j = i; j < n; j++) matrix[i][j] = (i == j) + matrix[i][j] / terms;
    }
    for (int i = 0; i < n; i++)
        for (int j = i; j < n; j++) matrix[i][j] *= exp(-spread * h);
    for (int level = 0; level < halvings; level++) {
        smo_multiply(n, matrix, matrix); /* an entry is overwritten only after its last use */
        h *= 2;
        for (int i = 0; i < n; i++) matrix[i][i] = exp((low - mu[i]) * h);
    }
    for (int j = 0; j < n; j++) value += matrix[0][j] * reward[j];
    return value;
}

/* The value, times 2^gain. */
static double smo_from_chain(enum smo_quantity quantity, double x, const double *input, int gain)
{
    double mu[SMO_N] = {0}, flow[SMO_MOVES], rate[SMO_N][SMO_N] = {{0}}, reward[SMO_N];
    double low = INFINITY, top = 0, value, exponent, quarter;
    const int n = quantity == SMO_CDF ? SMO_N : SMO_STATES;
    int early;
    smo_chain(input, mu, flow);
    for (int m = 0; m < SMO_MOVES; m++) rate[smo_moves[m][0]][smo_moves[m][1]] = flow[m];
    for (int i = 0; i < SMO_STATES; i++) {
        low = fmin(low, mu[i]);
        top = fmax(top, mu[i]);
        reward[i] = quantity == SMO_PDF ? rate[i][SMO_STATES] : quantity == SMO_SF;
    }
    reward[SMO_STATES] = 1;
    if (!(low * x < SMO_HORIZON)) return quantity == SMO_CDF;
    if (quantity == SMO_CDF) low = 0;
    if ((top - low) * x <= 40) {
        const double spread = (top - low) * x;
        const int terms = SMO_DEPTH + 12 + (int)(spread + 8.7 * sqrt(spread));
        value = smo_series(n, rate, mu, reward, top, x, terms);
        exponent = top * x;
    } else {
        value = smo_squaring(n, rate, mu, reward, low, top, x);
        exponent = low * x;
    }
    /* value exp(-exponent) 2^gain, in an order that neither under- nor overflows */
    quarter = exp(-exponent / 4);
    early = exponent > 700 ? gain : 0;
    return ldexp(ldexp(value * quarter * quarter, early) * quarter * quarter, gain - early);
}

static double smo_evaluate(enum smo_quantity quantity, double x, const double *arguments)
{
    double input[SMO_INPUTS], unit[SMO_INPUTS], value = -1;
    int rate_scale, weight_scale, scale, kept, tiny = 0;
    smo_inputs(arguments, input);
    if (isnan(x) || !smo_valid(input)) return NAN;
    if (x < 0) return quantity == SMO_SF;
    rate_scale = smo_exponent(input, SMO_RATES);
    weight_scale = smo_exponent(input + SMO_RATES, SMO_INPUTS - SMO_RATES);
    scale = rate_scale - weight_scale;
    for (int i = 0; i < SMO_INPUTS; i++) {
        unit[i] = ldexp(input[i], i < SMO_RATES ? -rate_scale : -weight_scale);
        tiny |= input[i] > 0 && unit[i] < pow(1e-70, 1.0 / SMO_DEPTH); /* a product may underflow */
    }
    if (x > 0 && !tiny) value = smo_from_formula(quantity, ldexp(x, scale), unit);
    if (value >= 0) return quantity == SMO_PDF ? ldexp(value, scale) : fmin(value, 1);

    /* Rates keep their size as far as they can, since a density is measured in them. */
    kept = scale < -600 ? -600 : scale > 700 ? 700 : scale;
    for (int i = 0; i < SMO_RATES; i++) unit[i] = ldexp(input[i], kept - rate_scale);
    value = smo_from_chain(quantity, ldexp(x, scale - kept), unit,
                           quantity == SMO_PDF ? scale - kept : 0);
    return quantity == SMO_PDF ? value : fmin(value, 1);
}
