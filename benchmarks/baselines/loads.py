"""R under a rota of tests by load, from simulated people, vectorised in NumPy."""

import numpy as np

# Omicron, as in campustest.pathogens: each lognormal part's mu, sigma and bounds.
RISE, FALL = (1.05318, 0.68843, 0.5, 10), (1.70427, 0.49046, 0.5, 25)
PEAK = (1.87568, 0.18129, 3, np.inf)
FLOOR, INFECTIOUS_ABOVE, LEVEL = 3, 5.5, 0.95


def _lognormal(rng: np.random.Generator, people: int, part: tuple[float, ...]) -> np.ndarray:
    mu, sigma, low, high = part
    values = rng.lognormal(mu, sigma, people)
    while (outside := np.flatnonzero((values < low) | (values > high))).size:
        values[outside] = rng.lognormal(mu, sigma, outside.size)
    return values


def transmission(
    people: int, interval: float, limit: float, lag: float, stay: float, seed: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Return what each infectious person transmits with the programme, and without it.

    Ages count from each person's peak, as latency makes no difference to R.
    """
    rng = np.random.default_rng(seed)
    peak = _lognormal(rng, people, PEAK)
    peak = peak[peak > INFECTIOUS_ABOVE]
    up, down = (_lognormal(rng, peak.size, part) / (peak - FLOOR) for part in (RISE, FALL))
    height, margin = peak - INFECTIOUS_ABOVE, peak - limit

    def left_after(age: np.ndarray) -> np.ndarray:
        rising, falling = np.clip(-age / up, 0, height), np.clip(height - age / down, 0, height)
        return up * rising * (height - rising / 2) + down * falling**2 / 2

    misses = rng.geometric(LEVEL, peak.size) - 1
    sampled = -margin * up + interval * (rng.random(peak.size) + misses)
    found = (margin > 0) & (sampled < margin * down)
    whole = (up + down) * height**2 / 2
    return whole - found * (left_after(sampled + lag) - left_after(sampled + lag + stay)), whole


def effective_r(r0: float, people: int, *programme: float) -> float:
    """Return R from so many people."""
    kept, whole = transmission(people, *programme)
    return float(r0 * kept.sum() / whole.sum())


def people_needed(r0: float, within: float, *programme: float) -> int:
    """Return how many people give R within some error, 95 times in 100."""
    trial = 1_000_000
    kept, whole = transmission(trial, *programme)
    residuals = kept - kept.sum() / whole.sum() * whole
    return round(trial * (1.96 * r0 * np.linalg.norm(residuals) / whole.sum() / within) ** 2)
