/* Ternary UNIQUAC as one vectorised loop: about the most that one core can do. */
#include <math.h>

void ln_gamma(long states, const double *restrict x, const double *restrict T,
              const double *restrict r, const double *restrict q, const double *restrict u,
              double *restrict out) {
    double ln_r[3], ln_q[3], r_over_q[3];
    for (int i = 0; i < 3; i++) ln_r[i] = log(r[i]), ln_q[i] = log(q[i]), r_over_q[i] = r[i] / q[i];

    for (long s = 0; s < states; s++) {
        double volume = 0, area = 0, cold = 1 / T[s], tau[3][3], ln_local[3], weight[3];
#pragma GCC unroll 3
        for (int i = 0; i < 3; i++) volume += x[3 * s + i] * r[i], area += x[3 * s + i] * q[i];
        double per_volume = 1 / volume, per_area = 1 / area;
#pragma GCC unroll 3
        for (int j = 0; j < 3; j++) {
            double local = 0;
#pragma GCC unroll 3
            for (int i = 0; i < 3; i++) {
                tau[i][j] = i == j ? 1 : exp(-u[3 * i + j] * cold);
                local += x[3 * s + i] * q[i] * per_area * tau[i][j];
            }
            ln_local[j] = log(local), weight[j] = x[3 * s + j] * q[j] * per_area / local;
        }
        double ln_volume = log(volume), ln_area = log(area);
#pragma GCC unroll 3
        for (int i = 0; i < 3; i++) {
            double size = ln_r[i] - ln_volume;
            double shape = 1 - r_over_q[i] * area * per_volume + size - ln_q[i] + ln_area;
            double others = tau[i][0] * weight[0] + tau[i][1] * weight[1] + tau[i][2] * weight[2];
            out[3 * s + i] = 1 - r[i] * per_volume + size + q[i] * (1 - 5 * shape - ln_local[i] - others);
        }
    }
}
