"""Tables with one number on each row, and a column that says what it counts."""

from collections.abc import Collection

from campustest._io.dashboards import names
from campustest._tables import values
from campustest._tables.roles import has_word
from campustest._tables.sources.rows import require_room
from campustest._tables.table import Table

_MOST_MEASURES = 50
_VALUE = r"values?|counts?|n|number|total|tests|people|amount"


def spread(table: Table, dated: Collection[int]) -> None:
    """Give each measure its own column, if the table has a row for each instead."""
    if not table.header or table.suited(names.POSITIVES):
        return
    numeric = {i for i in table.columns if i not in dated and values.is_numeric(table, i)}
    keys = [i for i in table.columns if i not in numeric]
    named = [i for i in numeric if has_word(table.title(i), _VALUE)]
    few = {
        i: x for i in keys if i not in dated and len(x := set(table.columns[i])) <= _MOST_MEASURES
    }
    measured = [i for i, distinct in few.items() if any(map(names.POSITIVES.suits, distinct))]
    if len(named) != 1 or len(measured) != 1:
        return
    keys.remove(measured[0])
    rows: dict[tuple[str, ...], dict[str, int]] = {}
    every_key = zip(*(table.columns[i] for i in keys), strict=True)
    for row, (key, measure) in enumerate(zip(every_key, table.columns[measured[0]], strict=True)):
        if (earlier := rows.setdefault(key, {}).setdefault(measure, row)) != row:
            problem = f"gives {measure!r} again, after line {table.lines[earlier]}"
            raise table.error(row, f"{problem}; keep one row for each")
    measures, numbers = dict.fromkeys(table.columns[measured[0]]), table.columns[named[0]]
    require_room(table.name, len(rows) * len(measures), len(numbers))
    table.columns = {i: [key[n] for key in rows] for n, i in enumerate(keys)}
    for measure in measures:
        texts = [numbers[found[measure]] if measure in found else "" for found in rows.values()]
        table.columns[len(table.header)] = texts
        table.header.append(measure)
    table.lines = [table.lines[min(found.values())] for found in rows.values()]
