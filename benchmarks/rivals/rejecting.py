"""The usual ways to find a centre among outliers, with their libraries' default settings."""

import numpy as np


def sigma_clipping(x):
    from astropy.stats import sigma_clipped_stats

    return sigma_clipped_stats(x)[0]


def biweight(x):
    from astropy.stats import biweight_location

    return biweight_location(x)


def half_sample_mode(x):
    """Keep the shortest half of the samples, again and again."""
    x = np.sort(x)
    while len(x) > 2:
        half = (len(x) + 1) // 2
        first = np.argmin(x[half - 1 :] - x[: len(x) - half + 1])
        x = x[first : first + half]
    return x.mean()


def chauvenet(x):
    """Robust Chauvenet Rejection, by its technique for one-sided contaminants."""
    import rcr

    rejector = rcr.RCR(rcr.LS_MODE_68)
    rejector.performBulkRejection(x.tolist())
    return rejector.result.mu


REJECTORS = {
    "sigma clipping": sigma_clipping,
    "biweight": biweight,
    "half-sample mode": half_sample_mode,
    "RCR": chauvenet,
}
