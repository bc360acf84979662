/* Finding two orientations among reads that were all given one orientation beforehand.
 *
 * Within one orientation the errors in the halves of a read are independent. In a mix they covary
 * along one direction, the leading eigenvector of their covariance. */
#include "consensus/model.h"

/* The eigenvalue must be worth the doubled work, and this many standard errors above zero. */
static const double MIN_STRENGTH = 0.08, MIN_SIGNIFICANCE = 9, MAX_TILT = 0.8;
enum { ITERATIONS = 50 };

static double square_root(double x) {
    double root = 1;
    for (int i = 0; i < ITERATIONS; i++) root = (root + x / root) / 2;
    return root;
}

static double covariance(const ccc_contrasts *contrasts, int first, int second) {
    double sum = (double)contrasts->products[first][second];
    for (int orientation = 0; orientation < ORIENTATIONS; orientation++)
        if (contrasts->reads[orientation])
            sum -= (double)contrasts->sums[orientation][0][first] *
                   (double)contrasts->sums[orientation][1][second] / TALLY_UNIT /
                   (double)contrasts->reads[orientation];
    return sum / TALLY_UNIT / (double)(contrasts->reads[0] + contrasts->reads[1]);
}

int ccc_find_hidden_orientation(const ccc_contrasts *contrasts, double *tilts) {
    double reads = (double)(contrasts->reads[0] + contrasts->reads[1]);
    double errors[CONTRASTS], strength = 0, norm = 1; /* errors in half a read */
    /* If reads came in both orientations, nobody has oriented them. */
    if (10 * (double)CCC_MIN(contrasts->reads[0], contrasts->reads[1]) >= reads) return 0;
    for (int i = 0; i < CONTRASTS; i++) {
        errors[i] = ((double)contrasts->errors[i] / TALLY_UNIT + 100) / reads / HALVES;
        tilts[i] = 1.0 / (i + 1);
    }
    for (int round = 0; round < ITERATIONS; round++) {
        double next[CONTRASTS] = {0}, largest = 1e-9;
        strength = norm = 0;
        for (int i = 0; i < CONTRASTS; i++) {
            for (int j = 0; j < CONTRASTS; j++)
                next[i] +=
                    (covariance(contrasts, i, j) + covariance(contrasts, j, i)) / 2 * tilts[j];
            strength += next[i] * tilts[i];
            norm += errors[i] * tilts[i] * tilts[i];
            next[i] /= errors[i];
            largest = CCC_MAX(largest, CCC_MAX(next[i], -next[i]));
        }
        if (norm < 1e-12) return 0;
        strength /= norm;
        for (int i = 0; i < CONTRASTS; i++) tilts[i] = next[i] / largest;
    }
    if (strength < MIN_STRENGTH ||
        strength * strength * reads < MIN_SIGNIFICANCE * MIN_SIGNIFICANCE)
        return 0;
    double scale = square_root(strength / norm);
    for (int i = 0; i < CONTRASTS; i++)
        tilts[i] = CCC_MAX(-MAX_TILT, CCC_MIN(tilts[i] * scale, MAX_TILT));
    return 1;
}
