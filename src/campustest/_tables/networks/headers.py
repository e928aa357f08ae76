"""The header of a network's table, whose data may be words too."""

import re
from itertools import pairwise

from campustest._base.named import identity
from campustest._errors import InputError
from campustest._tables import cells, header
from campustest._tables.header import Start, Top
from campustest._tables.roles import Role, has_word
from campustest._tables.sources.rows import Row

_NOT_PERSON = r"time|date|timestamp|start|end|class|group|type|age|gender|sex"
SOURCE = Role("source", r"source|src|from|ego|i|u|a|1|head|sender|caller|first", _NOT_PERSON)
TARGET = Role(
    "target", r"target|dst|dest\w*|to|alter|j|v|b|2|tail|rec\w*|callee|friend|second", _NOT_PERSON
)
WEIGHT = Role(
    "weight",
    r"weights?|w|strength|duration|minutes|hours|seconds|count|frequency",
    r"start|end|timestamp|since|elapsed|epoch|unix|body|kg|id",
)
PERSON = Role(
    "source",
    r"person|people|node|user|student|name|id|contact|vertex|individual|member|pupil|patient|staff",
)
PLACE = Role(
    "place",
    r"(course|class|classe|section|room|dorm|hall|ward|household|building|group|team|club|place"
    r"|location|venue|department|dept|module|event|floor|school|crn)s?",
)

_PAIRS = {("i", "j"), ("u", "v"), ("a", "b"), ("x", "y")}


def find_start(top: Top) -> Start:
    """Return where an edge list or a matrix starts. No row that could be an edge is passed over."""
    first = header.first_full_row(top)
    rows = top.rows[: header.PREAMBLE]
    wide = [i for i, row in enumerate(rows) if header.filled(row) >= max(top.width - 1, 2)]
    # A header cannot stand below a row of numbers.
    data = next((i for i in wide if _is_numbers(rows[i]) and not is_corner(top, i)), len(rows))
    if corner := [i for i in wide if i < data and is_corner(top, i)]:
        return Start(corner[0], top.header is not False)
    if top.header is not False:
        named = [i for i in wide if i < data and _has_known_names(top, i)]
        for index in named:
            above = [i for i in wide if i < index and not header.is_comment(rows[i])]
            if not _recurs(top, index) and not any(_recurs(top, i) for i in above):
                return Start(index, True)
    # A shorter row above the first full one is an edge if it is numbers, or its names recur.
    short = (i for i in wide if i < first and not header.is_comment(rows[i]))
    first = next((i for i in short if i == data or _recurs(top, i)), first)
    if top.header is not None:
        return Start(first, top.header)
    return Start(first, _is_header(top, first))


def _is_numbers(row: Row) -> bool:
    values = sum(map(cells.is_value, row[:20]))
    return not header.is_comment(row) and values >= max(header.filled(row[:20]) - 1, 2)


def is_corner(top: Top, index: int) -> bool:
    """Say whether a row holds a matrix's labels, which one of the columns below it repeats."""
    row = top.rows[index]
    below = top.rows[index + 1 : index + 3 + len(row)]
    if not 1 < len(below) <= len(row) + 1:
        return False
    if not row[0] and all(row[1:]) and len(below) == len(row) - 1:
        return all(under[0] for under in below)
    if all(map(cells.is_value, row)):
        return False
    names = list(map(identity, row))
    for place in {0, len(row) - 1}:
        beside = {identity(under[place]) for under in below if place < len(under)} - {""}
        matched = [i for i, name in enumerate(names) if name in beside and i != place]
        entries = [under[i] for under in below[:2] for i in matched[:20] if i < len(under)]
        numeric = all(cells.bare_number(cell) or cells.is_blank(cell) for cell in entries)
        if len(matched) >= max(len(below) - 1, 2) and numeric and not cells.is_value(row[place]):
            return True
    return False


def _is_known(cell: str) -> bool:
    """Say whether a cell names a column. Words that are surnames too count only alone."""
    words = [word for word in cells.words(cell) if len(word) > 1 and not word.isdecimal()]
    telling = (
        f"{PERSON.named}|{WEIGHT.named}|time|timestamp|source|target|sender|receiver|recipient"
    )
    alone = f"{PLACE.named}|src|from|ego|head|caller|first|dst|dest|destination|to|alter|friend"
    return any(re.fullmatch(telling, x) for x in words) or (
        len(words) == 1 and bool(re.fullmatch(alone, words[0]))
    )


def _has_known_names(top: Top, index: int) -> bool:
    row = top.rows[index]
    names = [cell.lstrip("#% ").lower() for cell in row[:20]]
    if any(map(cells.is_value, names)):
        return False
    if header.is_comment(row) and header.filled(row) != top.width:
        return False
    below = top.rows[index + 1] if index + 1 < len(top.rows) else ()
    # "Student 1" is a person if a later row has "Student 3".
    later = {
        _shape(x) for under in top.rows[index + 1 : index + 200] if under != row for x in under[:20]
    }
    known = sum(_is_known(cell) and _shape(cell) not in later for cell in row[:20])
    paired = any(pair in _PAIRS for pair in pairwise(names))
    over_numbers = bool(below) and _is_numbers(below)
    plain = any(len(x) > 1 and SOURCE.suits(x) and not SOURCE.qualifiers(x) for x in names)
    if index != header.first_full_row(top) and not over_numbers:
        return known > 1
    return known > 0 or plain or (paired and over_numbers)


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _recurs(top: Top, index: int) -> bool:
    """Say whether a row's cells appear again among the first rows, other than as that same row."""
    own = top.rows[index]
    names = {cell for cell in own if cell and not cells.is_value(cell)}
    return any(row != own and not names.isdisjoint(row) for row in top.rows[index + 1 :])


def _is_header(top: Top, index: int) -> bool:
    """Say whether a first row that has no known names is a header, or ask."""
    first, later = top.rows[index], top.rows[index + 1 :]
    valued = any(map(cells.is_value, first))
    # A title such as "Contacts spring 2021" has the form of a weighted edge.
    titled = (
        later and all(map(_is_numbers, later[:200])) and not any(map(cells.is_value, first[:2]))
    )
    if (valued and not titled) or _recurs(top, index):
        return False
    body = [row for row in later if header.filled(row) > 1 and not header.is_comment(row)]
    body = [row for row in body if row != first and not row[0].lower().startswith("total")][:200]
    # A word above a column of nothing but numbers is that column's name.
    over_numbers = [
        place
        for place, cell in enumerate(first[:20])
        if body
        and not cells.is_blank(cell)
        and all(place < len(row) and cells.is_value(row[place]) for row in body)
    ]
    numbered = [cell for cell in first if re.fullmatch(r"\D+\d+", cell)]
    counted = all(cell.endswith(str(n)) for n, cell in enumerate(numbered[:2], start=1))
    # In one of the first two columns alone, it may be the only name among numbered people.
    telling = len(over_numbers) > 1 or max(over_numbers, default=0) > 1
    if telling and not valued and (counted or len(numbered) < 2):
        return True
    names = set(first[:2]) - {""}
    if sum(not names.isdisjoint(row) for row in top.everything) > 1:
        return False
    problem = f"line {top.lines[index]} may be a header or an edge, {list(first[:2])}"
    advice = "say with header=True or header=False, or pass over any titles with skip="
    raise InputError(top.name, f"{problem}; {advice}")


def is_time(name: str) -> bool:
    """Say whether a name is that of a column of times."""
    return has_word(name, r"t|time|date|timestamp|day|datetime")


def is_no_person(name: str) -> bool:
    """Say whether a name is that of a weight, a time, or something that describes a person."""
    traits = r"age|sex|gender|year|grade|status|role|major|score|size|degree|value|tests|cases"
    return WEIGHT.suits(name) or is_time(name) or has_word(name, traits)
