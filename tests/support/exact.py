"""Log likelihood ratios in mpmath, from the densities' definitions."""

from functools import cache

import mpmath as mp


@cache
def _log_tilted_chi(df, y):
    """log of the integral of r^df exp(yr - r^2/2) over r > 0."""
    peak = (y + mp.sqrt(y * y + 4 * df)) / 2
    width = 1 / mp.sqrt(1 + df / peak**2)

    def exponent(r):
        return df * mp.log(r) + y * r - r * r / 2

    cuts = sorted({max(0, peak + k * width) for k in (-20, -4, 0, 4, 20, 120)})
    top = exponent(peak)
    return top + mp.log(mp.quad(lambda r: mp.exp(exponent(r) - top), cuts))


@mp.workdps(28)
def signed_t(delta, t, df):
    delta, t, df = map(mp.mpf, (delta, t, df))
    null = (df - 1) / 2 * mp.log(2) + mp.loggamma((df + 1) / 2)
    return _log_tilted_chi(df, delta * t / mp.sqrt(df + t * t)) - null - delta**2 / 2


@mp.workdps(28)
def folded_t(delta, t, df):
    return mp.log((mp.exp(signed_t(delta, t, df)) + mp.exp(signed_t(delta, -t, df))) / 2)


@mp.workdps(40)
def signed_z(delta, z):
    return mp.log(mp.npdf(z, delta, 1) / mp.npdf(z))


@mp.workdps(40)
def folded_z(delta, z):
    return mp.log((mp.npdf(z, delta, 1) + mp.npdf(-z, delta, 1)) / (2 * mp.npdf(z)))


def _log_series(log_term, rising):
    """log of the sum over k >= 0 of one bell of terms; rising(k) says if term k + 1 is larger."""
    low, peak = 0, 1
    while rising(peak):
        peak *= 2
    while peak - low > 1:
        middle = (low + peak) // 2
        low, peak = (middle, peak) if rising(middle) else (low, middle)
    # A wide bell is sampled four times in each standard deviation, for an error of exp(-300).
    top = log_term(peak)
    bend = 2 * top - log_term(peak - 1) - log_term(peak + 1)
    stride = max(1, int(bend**-0.5 / 4)) if bend > 0 else 1
    total = mp.mpf(1)
    for step in (stride, -stride):
        k = peak + step
        while k >= 0 and ((term := mp.exp(log_term(k) - top)) > 1e-25 or k < 3):
            total, k = total + term, k + step
    return top + mp.log(total * stride)


def _log_poisson_mixture(delta, log_ratio):
    rate = mp.mpf(delta) ** 2 / 2

    def log_term(k):
        return k * mp.log(rate) - rate - mp.loggamma(k + 1) + log_ratio(k)

    return _log_series(log_term, lambda k: log_term(k + 1) > log_term(k))


@mp.workdps(40)
def chi_square(delta, root, df):
    half, x = mp.mpf(df) / 2, mp.mpf(root) ** 2
    if delta * root == 0:
        return -(mp.mpf(delta) ** 2) / 2
    null = mp.loggamma(half)
    return _log_poisson_mixture(delta, lambda k: k * mp.log(x / 2) - mp.loggamma(half + k) + null)


@mp.workdps(40)
def fisher_f(delta, root, df1, df2):
    b, a = mp.mpf(df1) / 2, (mp.mpf(df1) + df2) / 2
    if delta * root == 0:
        return -(mp.mpf(delta) ** 2) / 2
    log_share, null = -mp.log1p(df2 / mp.mpf(root) ** 2), mp.loggamma(a) - mp.loggamma(b)
    return _log_poisson_mixture(
        delta, lambda k: k * log_share + mp.loggamma(a + k) - mp.loggamma(b + k) - null
    )


@mp.workdps(40)
def counts(theta, *table):
    x1, n1, x2, n2 = map(int, table)
    events = x1 + x2
    lowest, highest = max(0, events - n2), min(n1, events)

    def log_total(theta):
        def log_term(k):
            x = lowest + k
            if x > highest:
                return -mp.inf
            cells = (x, n1 - x, events - x, n2 - events + x)
            return theta * (x - x1) - sum(mp.loggamma(cell + 1) for cell in cells)

        if highest - lowest < 50:
            return mp.log(mp.fsum(mp.exp(log_term(k)) for k in range(highest - lowest + 1)))
        return _log_series(log_term, lambda k: log_term(k + 1) > log_term(k))

    return log_total(mp.mpf(0)) - log_total(mp.mpf(theta))
