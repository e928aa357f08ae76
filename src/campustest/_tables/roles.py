"""Recognising a column by its name."""

import re
from typing import NamedTuple

from campustest._tables import cells

FILLER = frozenset(
    "n no num number of count counts total new daily all per day the id s".split()  # noqa: SIM905
)
"""Words that leave a name as plain as it was."""


STARTING = r"start\w*|begin\w*|commenc\w*|from|first"
ENDING = r"ends?|ending|ended|to|through|until|last"
PLAIN_TIME = f"{STARTING}|{ENDING}|dates?|days?|time|weeks?|period"
TERMS = r"term|semester|trimester|quarter|session|season|wave"
"""Words for spells of time whose rows seldom belong together."""


class Role(NamedTuple):
    """What a column is for. Both patterns match whole words of its name."""

    option: str
    named: str
    never: str = ""

    def suits(self, name: str) -> bool:
        """Say whether a column could have this role."""
        return has_word(name, self.named) and not self.bars(name)

    def bars(self, name: str) -> bool:
        """Say whether a column's name rules it out."""
        return has_word(name, self.never)

    def qualifiers(self, name: str) -> list[str]:
        """Return what else a name says, as "N_staff_tests" says "staff"."""
        return [x for x in cells.words(name) if x not in FILLER and not re.fullmatch(self.named, x)]


def has_only(name: str, pattern: str) -> bool:
    """Say whether a name has words that match a pattern, and besides them only `FILLER`."""
    return has_word(name, pattern) and not Role("", pattern).qualifiers(name)


def has_word(name: str, pattern: str) -> bool:
    """Say whether some word of a name matches a pattern."""
    return any(re.fullmatch(pattern, word) for word in cells.words(name))
