"""`--where`: keeping only some rows of a list of flows."""

from collections.abc import Mapping

from hubsmooth.errors import InputError, listed, quoted
from hubsmooth.io.columns.labels import Labels
from hubsmooth.io.columns.roles import Roles
from hubsmooth.io.tables.cells import Cells


def select_rows(roles: Roles, where: Mapping[str, str] | None) -> None:
    """A value matches as a label does: regardless of case and spacing, and as `7.0` for `7`."""
    for title, value in (where or {}).items():
        if (column := roles.column("filter", title)) is None:
            raise InputError(f"where: {quoted(title)} names no column; give its position, as in @2")
        values, which = roles.table.labels(column).distinct()
        wanted = Labels(Cells.of([value])).find(values) >= 0 if value else ~values.filled
        if not wanted.any():
            raise InputError(
                f"{roles.table.source}: no row {'that is left ' * bool(roles.where)}has "
                f"{quoted(value)} under {roles.titles([column])}; "
                f"the values are {listed(values.tolist())}"
            )
        roles.where[column] = value
        roles.table = roles.table[wanted[which]]
