"""How often the default step reaches its stated accuracy, on scenarios chosen to be awkward."""

import contextlib

import numpy as np
import pytest

import campustest as ct

G, S, T, IP = ct.GenerationTime, ct.SensitivityFunction, ct.TestingSchedule, ct.ImportProcess


def awkward(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    u, mean, window = rng.uniform, rng.uniform(3, 10), rng.uniform(0, 4)
    time = pick(
        G.gamma(mean=mean, sd=mean * u(0.1, 1.2)),
        G.sir(infectious_days=mean),
        G.li().truncated(u(5, 30)),
        G.from_table([u(0, 3), u(4, 9)], [1, 1]),
    )
    return ct.Scenario(
        population=pick(500, 10_000, 10**6),
        days=pick(20, 60, 100),
        disease=ct.Disease(r0=pick(u(0, 3), u(0, 8)), generation_time=time),
        screening=ct.Screening(
            schedule=pick(T.regular(u(0.3, 10)), T.random(u(0.3, 10)), T.weekdays(["Mon", "Thu"])),
            sensitivity=pick(
                S.kucirka(), S.step(level=u(0.3, 1), window=window, reach=window + u(1, 12)), 1
            ),
            specificity=pick(0.998, 0.95),
            lag=pick(0, 1, u(0, 3)),
        ),
        isolation=ct.Isolation(days=pick(14, u(0.5, 14))),
        imports=pick(None, IP.constant(1), IP.pulses(infections=5, every=7)),
        initial=ct.InitialState(infected=5, max_age=pick(0, 30, u(0, 10)), immune=pick(0, 0.4)),
    )


def with_a_shorter_step(result):
    """A weekday schedule can take too much memory at a third of the step, or even at two thirds."""
    for step in (min(result.engine.step / 3, 1 / 48), result.engine.step / 1.5):
        with contextlib.suppress(ct.InputError):
            return ct.simulate(result.scenario, ct.Renewal(step=step))
    return None


@pytest.mark.verify
def test_default_step_on_awkward_scenarios():
    rng, in_metrics, in_series = np.random.default_rng(2020), [], []
    for _ in range(400):
        result = ct.simulate(awkward(rng), ct.Renewal())
        if (exact := with_a_shorter_step(result)) is None:
            continue
        in_metrics.append(
            max(abs(result.metrics[k] / x - 1) for k, x in exact.metrics.items() if x)
        )
        in_series.append(
            max(
                abs(result.series[k] - x).max() / x.max()
                for k, x in exact.series.items()
                if x.any()
            )
        )
    print(f"worst metric {max(in_metrics):.3%}; worst series {max(in_series):.3%}")
    print(f"{np.sum(np.array(in_series) > 1e-3)} of {len(in_series)} have a series off by 0.1%")
    assert len(in_series) >= 396
    assert max(in_metrics) < 1e-3
    assert np.quantile(in_series, 0.99) < 1e-3
