"""A list of flows or distances: a row has an origin, a destination and perhaps an amount."""

from dataclasses import replace

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError
from hubsmooth.io.columns import amounts, vocabulary
from hubsmooth.io.columns.axes import axis_of, end_of
from hubsmooth.io.columns.keys import Keys
from hubsmooth.io.columns.labels import SEVERAL
from hubsmooth.io.columns.quantities import Quantity
from hubsmooth.io.columns.roles import ENDS, Named, Roles, header_index
from hubsmooth.io.columns.unknown_ids import known_flows, unknown_ids
from hubsmooth.io.raw_instance import PairValues
from hubsmooth.io.tables.spelling import heading, words
from hubsmooth.io.tables.table import Table
from hubsmooth.model.options import ReadOptions

_SAMPLE = 1000  # rows


def list_header(table: Table, named: Named) -> int | None:
    """The index of the row that heads origins and destinations."""

    def usual(cells: list[str]) -> bool:
        headings = set(map(heading, cells))
        return all(any(headings & tier for tier in tiers) for tiers in vocabulary.ENDS.values())

    index = header_index(table, named, usual, paired_ends)
    if index is not None and not named and len(table) <= limits.MAX_COLUMNS:
        # A matrix of points named O and D, or with "from" and "to" above its labels, is no list.
        headings, first = table.top[index].cells, set(table[index + 1 :].labels(0).tolist())
        if len(headings) > 3 and first.issuperset(headings[1:]):
            return None
    return index


def paired_ends(headings: list[str], numbered: bool = False) -> list[tuple[int, int]]:
    """Columns such as `from_zone` and `to_zone`, whose headings differ only in the end."""
    found = {
        end_of(words(text), numbered): k for k, text in enumerate(headings) if not axis_of(text)
    }
    stems = [key[1] for key in found if key and key[0] == "origin"]
    stems = [stem for stem in stems if ("destination", stem) in found]
    return [(found["origin", stem], found["destination", stem]) for stem in stems]


def share_known(table: Table, column: int, keys: Keys) -> float:
    return float(np.mean(keys.find(table[:_SAMPLE].labels(column)) >= 0))


def read_list(roles: Roles, keys: Keys, options: ReadOptions, quantity: Quantity) -> PairValues:
    table = roles.table
    columns = [_end_column(roles, side, keys) for side in range(2)]
    if columns[0] == columns[1]:
        raise InputError(f"{table.source}: {roles.titles(columns[:1])} cannot be both ends")
    used, which = table.labels(*columns).distinct()
    key, found = keys.match(used, roles.heading(columns[0]))
    if (refused := found == SEVERAL if options.skip_unknown and not keys.open else found < 0).any():
        row, side = divmod(first := int(refused[which].argmax()), 2)
        fault = key.fault(used[which[first]])
        raise table.error(row, f"the {ENDS[side]} {fault}{unknown_ids(key, used)}")

    found, size = keys.numbers(key, found)
    matrix, skipped = known_flows(
        table.source,
        [found[which[side::2]] for side in range(2)],
        quantity.read_column(roles, options.decimal),
        size,
        used.where(found < 0).tolist(),
    )
    return PairValues(matrix, key, replace(roles.part("list"), skipped=skipped))


def _end_column(roles: Roles, side: int, keys: Keys) -> int:
    """Among those with the right heading, the one whose labels fit the points best."""
    end, table = ENDS[side], roles.table
    if (column := roles.chosen.get(end)) is not None:
        return column
    paired = [pair[side] for pair in paired_ends(table.header.cells)]
    found = [*roles.headed(vocabulary.ENDS[end]), *(k for k in paired if k in roles.unused())]
    if not (found := list(dict.fromkeys(found))):
        raise unknown_headings(roles, keys)
    if len(found) == 1:
        return roles.take(end, found[0])
    points = {k: keys.find(table[:_SAMPLE].labels(k)) for k in found}
    fit = {k: np.count_nonzero(points[k] >= 0) for k in found}
    best = max(found, key=fit.__getitem__)
    alternatives = [k for k in found if fit[k] == fit[best] and (points[k] != points[best]).any()]
    return roles.take(end, best, alternatives)


def unknown_headings(roles: Roles, keys: Keys) -> InputError:
    """A refusal, with the columns that the content suggests."""
    table, free = roles.table, roles.unused()[:50]
    missing = [end for end in ENDS if end not in roles.chosen]
    shares = {column: share_known(table, column, keys) for column in free}
    fitting = sorted(sorted(free, key=lambda column: -shares[column])[: len(missing)])
    guesses: dict[str, int | None] = dict(zip(missing, fitting, strict=False))
    if "flow" not in roles.named:
        numeric = [k for k in amounts.possible_amounts(roles) if k not in fitting]
        likely = numeric and (table.header.filled or numeric[0] > max(fitting, default=0))
        guesses["flow"] = numeric[0] if likely else None
    found = f"the headings are {roles.titles(roles.columns)}"
    return table.error(
        table.header if table.header.filled else 0,
        f"no column is headed {' or '.join(missing)}; "
        f"{found if table.header.filled else 'there is no header'}; "
        f"if they are these, {roles.advice(guesses)}",
    )
