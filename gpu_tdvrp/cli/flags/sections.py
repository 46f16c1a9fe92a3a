"""A command's help, with the flags that commands share under headings."""

import click

SECTIONS = {
    "Search": "method paper set time-limit iterations seed target patience checkpoint cluster locked change-cost",
    "Stops and fleet": "customers depots fleet capacity vehicles speed allow-unserved",
    "Roads and traffic": "traffic roads distances durations samples arc-class detour rounding",
    "Rules": "objective departure lateness-cost waiting finish-in-window vehicles-first",
    "Further costs": "fuel balance balance-weight measure",
    "Uncertain traffic": "spread service-spread scenarios scenario-seed recorded on-time",
    "What a file leaves open": "column unit sheet clock time-zero encoding decimal",
    "Machine": "backend threads",
}
OWN = "Options"
"""The first heading, for the flags of no other."""


class InSections(click.Command):
    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {f"--{flag}": heading for heading, flags in SECTIONS.items() for flag in flags.split()}
        rows: dict[str, list[tuple[str, str]]] = {heading: [] for heading in (OWN, *SECTIONS)}
        for flag in self.get_params(context):
            if isinstance(flag, click.Option) and (row := flag.get_help_record(context)):
                rows[headings.get(flag.opts[-1], OWN)].append(row)
        for heading in filter(rows.get, rows):
            with formatter.section(heading):
                formatter.write_dl(rows[heading], col_max=24)
