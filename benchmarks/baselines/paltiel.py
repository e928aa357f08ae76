"""Paltiel's base case as a plain Python loop, keeping the series that the engine keeps."""

NAMES = [
    "susceptible",
    "incidence",
    "cumulative_infections",
    "true_positives",
    "false_positives",
    "isolated",
    "isolated_true",
    "isolated_false",
    "isolation_days",
    "undetected",
    "tests",
    "self_isolations",
    "deaths",
    "recovered",
    "free_susceptible",
    "free_exposed",
    "free_asymptomatic",
    "isolated_asymptomatic",
    "isolated_symptomatic",
]


def solve(interval: float = 7, days: int = 80) -> dict[str, list[float]]:
    """Return the daily series."""
    theta, rho, mu, tau = 1 / 9, 1 / 42, 1 / 3, 1 / (3 * interval)
    sigma, delta = rho * 0.3 / 0.7, rho * (0.0005 / 0.3) / (1 - 0.0005 / 0.3)
    beta = 2.5 * (sigma + rho)
    u, e, a = 4990.0, 0.0, 10.0
    fp = tp = s = r = d = last_u = last_a = found = 0.0
    so_far, table = a, []
    for day in range(days + 1):
        new_today = true_today = false_today = reports_today = bed_days = tests = 0.0
        for _ in range(3 if day else 0):
            tests += tau * (u + e + a)
            bed_days += (fp + tp + s) / 3
            new = min(beta * a * u / (u + e + a), u)
            staying = a * (1 - sigma - rho) + theta * e
            true, false = min(last_a * tau * 0.8, staying), min(last_u * tau * 0.02, u - new)
            last_u, last_a = u, a
            r, d = r + rho * (tp + a + s), d + delta * s
            s = s * (1 - rho - delta) + sigma * (tp + a)
            reports_today += sigma * a
            u, fp = u - new - false + mu * fp, fp * (1 - mu) + false
            e, a, tp = e * (1 - theta) + new, staying - true, tp * (1 - sigma - rho) + true
            new_today, true_today, false_today = (
                new_today + new,
                true_today + true,
                false_today + false,
            )
        if day and day % 7 == 0:
            shock = min(10, u)
            u, e, new_today = u - shock, e + shock, new_today + shock
        so_far, found = so_far + new_today, found + true_today + reports_today
        flows = (u + fp, new_today, so_far, true_today, false_today, fp + tp + s, tp + s, fp)
        table.append((*flows, bed_days, so_far - found, tests, reports_today, d, r, u, e, a, tp, s))
    return dict(zip(NAMES, map(list, zip(*table, strict=True)), strict=True))
