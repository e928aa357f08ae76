"""The paper's printed results, beside computed ones."""

from collections.abc import Iterator, Mapping
from functools import partial

from campustest._analysis.search.control import max_controllable_r0
from campustest._engines.renewal.engine import Renewal
from campustest._engines.simulate import simulate
from campustest._model.reproduction import effective_r
from campustest.papers._comparison import Comparison, Reproduction
from campustest.papers._progress import counted
from campustest.papers.chang2020._scenarios import EXAMPLE_TESTS, MAXIMAL_R0, example, scenario

_compare = partial(Comparison, paper="chang2020")

_MAX_INFECTIONS = 500

# Infections, mean isolated, peak isolated and positives a day.
_TABLE_1 = {
    "li-kucirka-weekly": (472, 87, 152, 7),
    "li-step-weekly": (465, 93, 155, 8),
    "park-kucirka-weekly": (447, 87, 139, 7),
    "park-step-weekly": (456, 99, 156, 8),
}
_TABLE_2 = {
    "li-kucirka": (474, 143, 207, 11),
    "li-step": (491, 150, 206, 12),
    "park-kucirka": (459, 143, 194, 11),
    "park-step": (499, 153, 197, 12),
}
_METRICS = ("total_infections", "mean_isolated", "peak_isolated", "positives_per_day")

# Infections and mean isolated, by R0.
FIGURE_7 = {1.0: (131, 102), 1.5: (187, 109), 2.0: (312, 124), 2.5: (658, 162)}

_R_T = dict(zip(EXAMPLE_TESTS, (0.26, 0.69, 0.97, 1.11), strict=True))

_VARIATIONS = {
    "2 imports a day": ({"imports.per_day": 2}, 1.8),
    "lag of 2 days": ({"screening.lag": 2}, 1.9),
    "lag of 3 days": ({"screening.lag": 3}, 1.65),
}

# What is expected in place of a printed value, and why, by case and quantity.
_CORRECTIONS = {
    ("li-step-weekly", "max_controllable_r0"): (
        2.3,
        "A near tie: at an R0 of 2.3 the paper's equations give 500.5 infections, against a limit "
        "of 500. The engine also isolates people infected while a false positive is pending, and "
        "gives 499.97.",
    ),
    ("park-step-weekly", "total_infections"): (
        498,
        "Misprint: the paper has 456, but its equations give 498 and match the rest of this row.",
    ),
    ("Kucirka", "effective_r"): (
        1.00,
        "Misprint: the paper has 0.97, but its equations 6, 11, 15 and 16 give 1.00.",
    ),
    ("R0 = 1", "mean false positives isolated"): (
        83,
        "The paper's 'about 90' is near the plateau. Isolation starts empty, so the average over "
        "the term is 83.",
    ),
}


def table1() -> Reproduction:
    """Return Table 1: weekly testing.

    Returns
    -------
    Reproduction
        Each published value beside the computed one.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.papers.chang2020.table1()[1].published
    472
    """
    return Reproduction(_table("Table 1", _TABLE_1))


def table2() -> Reproduction:
    """Return Table 2: testing every three days.

    Returns
    -------
    Reproduction
        Each published value beside the computed one.

    Examples
    --------
    >>> import campustest as ct
    >>> row = ct.papers.chang2020.table2()[1]
    >>> row.quantity, row.published, round(row.computed), row.verdict
    ('total_infections', 474, 472, 'agrees')
    """
    return Reproduction(_table("Table 2", _TABLE_2))


def reproduce() -> Reproduction:
    """Return both tables, and the values in Section 3.5, Figure 7 and Section 5.

    Returns
    -------
    Reproduction
        Each published value beside the computed one.

    Examples
    --------
    >>> import campustest as ct
    >>> list(ct.papers.chang2020.reproduce().tables())
    ['Table 1', 'Table 2', 'Section 3.5', 'Figure 7', 'Section 5']
    """
    parts = (table1, table2, _values_in_text)
    return Reproduction(row for part in counted(parts) for row in part())


def _row(
    table: str, case: str, quantity: str, published: float, computed: float, tolerance: float
) -> Comparison:
    corrected, note = _CORRECTIONS.get((case, quantity), (None, ""))
    return _compare(
        table=table,
        row=case,
        quantity=quantity,
        published=published,
        computed=computed,
        tolerance=tolerance,
        corrected=corrected,
        note=note,
    )


def _table(table: str, rows: Mapping[str, tuple[int, ...]]) -> Iterator[Comparison]:
    for name, published in rows.items():
        maximal = max_controllable_r0(scenario(name), _MAX_INFECTIONS)
        yield _row(table, name, "max_controllable_r0", MAXIMAL_R0[name], maximal, 0)
        metrics = simulate(scenario(name), Renewal()).metrics
        for metric, value in zip(_METRICS, published, strict=True):
            # Positives a day are printed as whole numbers, which is coarser than 1%.
            tolerance = 0.6 if metric == "positives_per_day" else value / 100
            yield _row(table, name, metric, value, metrics[metric], tolerance)


def _values_in_text() -> Iterator[Comparison]:
    for test, r_t in _R_T.items():
        yield _row("Section 3.5", test, "effective_r", r_t, effective_r(example(test)), 0.01)
    for r0, published in FIGURE_7.items():
        result, case = simulate(scenario().replace({"disease.r0": r0}), Renewal()), f"R0 = {r0:g}"
        for metric, value in zip(_METRICS, published, strict=False):
            yield _row("Figure 7", case, metric, value, result.metrics[metric], value / 100)
        if r0 == 1:
            beds = result.isolated_false
            mean = float((beds[1:] + beds[:-1]).mean() / 2)
            yield _row("Figure 7", case, "mean false positives isolated", 90, mean, 0.9)
    for case, (changes, r0) in _VARIATIONS.items():
        maximal = max_controllable_r0(
            scenario().replace(changes), _MAX_INFECTIONS, engine=Renewal()
        )
        yield _row("Section 5", case, "max_controllable_r0", r0, maximal, 0)
