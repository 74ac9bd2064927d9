/* A quantity that may be 0. Its kernel is that of its law when it is not, and smo_masses gives
 * P(S > 0), P(S = 0) and the slopes of the first. */

/* The law given S > 0. Each call names its quantity, so that the compiler knows the loops' lengths. */
static double smo_positive(enum smo_quantity quantity, double x, const double *arguments)
{
    if (quantity == SMO_SF) return smo_evaluate(SMO_SF, x, arguments);
    return quantity == SMO_CDF ? smo_evaluate(SMO_CDF, x, arguments) : smo_evaluate(SMO_PDF, x, arguments);
}

static double smo_with_atom(enum smo_quantity quantity, double x, const double *arguments)
{
    const enum smo_quantity plain = quantity > SMO_PDF ? (enum smo_quantity)(quantity - SMO_LOGSF) : quantity;
    double input[SMO_INPUTS], chance[2] = {1, 0}, slopes[SMO_INPUTS], own = 0, value;
    smo_inputs(arguments, input);
    if (isnan(x) || !smo_within(input, 0, INFINITY)) return NAN;
    if (x >= 0) smo_masses(input, chance, slopes);
    if (chance[0] > 0) own = smo_positive(plain, x, arguments);
    value = smo_capped(plain, chance[0] * own + (plain == SMO_CDF ? chance[1] : 0));
    if (plain == quantity) return value;
    if (plain != SMO_PDF && value > 0.5)
        return log1p(0 - smo_with_atom(plain == SMO_SF ? SMO_CDF : SMO_SF, x, arguments));
    if (x < 0 || chance[0] == 0 || (plain != SMO_PDF && own > 0.5)) return log(value);
    value = log(chance[0]) + smo_logarithm(plain, own, x, arguments);
    return plain == SMO_CDF && chance[1] > 0 ? smo_log_of_sum(value, log(chance[1])) : value;
}

static void smo_array_with_atom(enum smo_quantity quantity, size_t count, const double *x,
                                const double *arguments, double *values)
{
    (void)smo_evaluate_array; /* It knows no atom. */
    for (size_t i = 0; i < count; i++) values[i] = smo_with_atom(quantity, x[i], arguments + i * SMO_ARGUMENTS);
}

static void smo_gradient_with_atom(enum smo_quantity quantity, double x, const double *arguments, double *gradient)
{
    double input[SMO_INPUTS], chance[2], slopes[SMO_INPUTS], of_mass[SMO_ARGUMENTS + 1], value;
    smo_gradient(quantity, x, arguments, gradient);
    if (!(x >= 0) || quantity > SMO_PDF) return;
    smo_inputs(arguments, input);
    smo_masses(input, chance, slopes);
    smo_by_arguments(arguments, slopes, of_mass);
    value = smo_positive(quantity == SMO_PDF ? SMO_PDF : SMO_SF, x, arguments);
    for (int k = 0; k < SMO_ARGUMENTS; k++)
        gradient[k] = chance[0] * gradient[k] + of_mass[k] * (quantity == SMO_CDF ? -value : value);
}
