"""The tables of fixed hubs and of candidate sites, with the values that the options ask for."""

import numpy as np

from hubsmooth.errors import InputError, listed, warn
from hubsmooth.io.columns.roles import NONE
from hubsmooth.io.formats import site_columns
from hubsmooth.io.formats.sites import SiteInput, read_sites
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ALL_POINTS, ProblemOptions, ReadOptions
from hubsmooth.model.sites import Sites

AS_SAVED = "as saved"  # in place of a heading: the hubs of a solution have their values already


def read(
    instance: Instance, options: ProblemOptions, read_options: ReadOptions
) -> tuple[Sites | None, Sites | None]:
    """The fixed hubs and the candidates. A candidate whose status says so is fixed too."""
    default = ALL_POINTS if instance.matrix or instance.roads else None
    named = default if options.sites is None and options.sites_sheet is None else options.sites
    given = read_sites("sites", named, instance, read_options, sheet=options.sites_sheet)
    if given is None and default:
        raise InputError(
            "sites: the list is empty, but with distances or roads hubs stand at sites"
        )
    sites = fixed = required = None
    if given:
        sites = described(given, "sites", instance, options, read_options)
        required = site_columns.required_rows(given, instance)
    else:
        for key in _headings(options):
            raise InputError(f"{key}: a value for each site needs --sites FILE or --sites points")
    files = options.files()
    if not (_is_one_table(options) and required is not None) and (
        given := read_sites(
            "fixed", options.fixed, instance, read_options, sites, options.fixed_sheet
        )
    ):
        fixed = described(given, "fixed", instance, options, read_options, sites)
        if given.roles:
            site_columns.required_rows(given, instance, as_fixed=True)
    if sites and required is not None and required.any():
        more = sites.take(required)
        warn(
            f"{files.get('sites', 'sites')}: by their status, these stay open and count towards p: "
            f"{listed(more.ids.tolist())}"
        )
        fixed = fixed + more.take(fixed.rows_of(more, bool(instance.matrix)) < 0) if fixed else more
    if instance.has_coordinates and not all(one.coordinates.size for one in (fixed, sites) if one):
        warn("sites: some have no coordinates, so the hubs will have none, and there is no map")
    return fixed, sites


def described(
    given: SiteInput,
    key: str,
    instance: Instance,
    options: ProblemOptions,
    read_options: ReadOptions,
    candidates: Sites | None = None,
) -> Sites:
    """With their values. Hubs whose own table lacks one take it from the same candidate site."""
    sites = given.sites
    for option, wanted in _headings(options).items():
        if wanted == AS_SAVED:
            continue
        field, neutral, _ = site_columns.ATTRIBUTES[option]
        own = candidates is None or given.roles is not None
        values = (
            site_columns.site_values(option, wanted, given, instance, read_options.decimal)
            if own
            else None
        )
        if values is None and candidates:
            rows = candidates.rows_of(sites, by_node=bool(instance.matrix))
            values = np.where(rows < 0, neutral, getattr(candidates, field)[rows])
            if (rows < 0).any():
                names = listed(sites.ids[rows < 0].tolist())
                meaning = "unlimited" if neutral else "0"
                warn(
                    f"{key}: no {option.replace('_', ' ')} is given for {names}, "
                    f"so it counts as {meaning}"
                )
        if values is None:
            raise site_columns.no_such_column(option, wanted, given, instance)
        sites = site_columns.with_values(sites, option, values)
    if key == "sites" or (given.roles and given.roles.heading(0) != "hub"):
        chosen = {option: getattr(options, option) for option in site_columns.ATTRIBUTES}
        site_columns.warn_of_unused(given, instance, chosen)
    return sites


def _is_one_table(options: ProblemOptions) -> bool:
    """Whether the fixed hubs and the sites are given as the same file or sheet."""
    files = options.files()
    same_file = files.get("fixed", 0) == files.get("sites") or (
        options.fixed is None and options.sites is None
    )
    return same_file and options.fixed_sheet == options.sites_sheet


def _headings(options: ProblemOptions) -> dict[str, str]:
    values = {key: getattr(options, key) for key in site_columns.ATTRIBUTES}
    return {key: value for key, value in values.items() if isinstance(value, str) and value != NONE}
