"""Run the experiments of the PAPERS again, by default all four. DATA holds the folder `solomon`.

Each run has one thread, and as many run at a time as there are cores.
"""

import logging
from pathlib import Path

import click

from bench.papers import afshar, hedar, khanchehzarrin, kumar
from gpu_tdvrp.runs.cluster.workers import connected_workers

PAPERS = {"afshar": afshar, "khanchehzarrin": khanchehzarrin, "hedar": hedar, "kumar": kumar}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("papers", nargs=-1, type=click.Choice(list(PAPERS)))
def main(data: Path, papers: list[str]) -> None:
    with connected_workers("local", "cpu", 1) as workers:
        workers.client.run(logging.disable, logging.WARNING)
        for name in papers or PAPERS:
            PAPERS[name].run(workers, data)


if __name__ == "__main__":
    main()
