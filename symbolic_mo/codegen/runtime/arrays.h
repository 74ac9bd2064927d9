/* Values at many points. It follows smo_logarithms.h.
 *
 * A series of fixed length has no branch, so a compiler can sum it for several points at once. The
 * points for which it is too short are then done one by one.
 */

#define SMO_LANES 8
/* After lanes that served no point, so many points are done one by one. */
#define SMO_RUN 120
/* So many waits serve every spread up to SMO_NARROW. */
#define SMO_LANE_WAITS 16

/* Where the system can, it picks the widest vectors of the processor when the program starts. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define SMO_WIDEST __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define SMO_WIDEST
#endif

struct smo_lanes {
    double value[SMO_LANES], exponent[SMO_LANES], spread[SMO_LANES];
};

SMO_INLINE void smo_sum_lanes(enum smo_quantity quantity, const double *restrict x,
                              const double *restrict arguments, struct smo_lanes *restrict lanes)
{
    for (int lane = 0; lane < SMO_LANES; lane++) {
        struct smo_point p;
        double reward[SMO_N], low;
        int n;
        p.x = x[lane];
        smo_inputs(arguments + lane * SMO_ARGUMENTS, p.input);
        smo_fill_chain(&p);
        n = smo_rewards(quantity, &p, reward);
        low = quantity == SMO_CDF ? 0 : p.low;
        lanes->spread[lane] = (p.top - low) * p.x;
        lanes->exponent[lane] = (p.top + low) / 2 * p.x;
        lanes->value[lane] = smo_by_series(n, &p, reward, (p.top + low) / 2,
                                           SMO_DEPTH - (quantity != SMO_CDF), SMO_LANE_WAITS, 0);
    }
}

SMO_WIDEST static void smo_fill_lanes(enum smo_quantity quantity, const double *restrict x,
                                      const double *restrict arguments, struct smo_lanes *restrict lanes)
{
    /* Each call is compiled for its quantity. */
    if (quantity == SMO_SF) smo_sum_lanes(SMO_SF, x, arguments, lanes);
    else if (quantity == SMO_CDF) smo_sum_lanes(SMO_CDF, x, arguments, lanes);
    else smo_sum_lanes(SMO_PDF, x, arguments, lanes);
}

static void smo_plain_array(enum smo_quantity quantity, size_t count, const double *x, const double *arguments,
                            double *values)
{
    double (*const one)(double, const double *) = smo_plain[quantity];
    size_t i = 0;
    while (SMO_SMALL && i + SMO_LANES <= count) {
        struct smo_lanes lanes;
        int singly = SMO_RUN;
        smo_fill_lanes(quantity, x + i, arguments + i * SMO_ARGUMENTS, &lanes);
        for (int lane = 0; lane < SMO_LANES; lane++, i++) {
            double input[SMO_INPUTS];
            smo_inputs(arguments + i * SMO_ARGUMENTS, input);
            if (x[i] >= 0 && lanes.spread[lane] <= SMO_NARROW && lanes.exponent[lane] < 700
                && smo_within(input, 1 / SMO_ORDINARY, SMO_ORDINARY)) {
                values[i] = smo_capped(quantity, lanes.value[lane] * exp(-lanes.exponent[lane]));
                singly = 0;
            } else
                values[i] = one(x[i], arguments + i * SMO_ARGUMENTS);
        }
        for (; singly-- && i < count; i++) values[i] = one(x[i], arguments + i * SMO_ARGUMENTS);
    }
    for (; i < count; i++) values[i] = one(x[i], arguments + i * SMO_ARGUMENTS);
}

static void smo_evaluate_array(enum smo_quantity quantity, size_t count, const double *x,
                               const double *arguments, double *values)
{
    if (quantity < SMO_LOGSF) smo_plain_array(quantity, count, x, arguments, values);
    else for (size_t i = 0; i < count; i += SMO_RUN) {
        const enum smo_quantity plain = (enum smo_quantity)(quantity - SMO_LOGSF);
        const size_t some = count - i < SMO_RUN ? count - i : SMO_RUN;
        double found[SMO_RUN];
        smo_plain_array(plain, some, x + i, arguments + i * SMO_ARGUMENTS, found);
        for (size_t k = i; k < i + some; k++)
            values[k] = smo_logarithm(plain, found[k - i], x[k], arguments + k * SMO_ARGUMENTS);
    }
}
