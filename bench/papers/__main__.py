"""Run the experiments of the PAPERS again, by default all four. DATA holds the folder `solomon`.

Each run has one thread, and as many run at a time as there are cores.
"""

import logging
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

from bench.papers import afshar, hedar, khanchehzarrin, kumar

PAPERS = {"afshar": afshar, "khanchehzarrin": khanchehzarrin, "hedar": hedar, "kumar": kumar}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("papers", nargs=-1, type=click.Choice(list(PAPERS)))
def main(data: Path, papers: list[str]) -> None:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(mp_context=context, initializer=logging.disable, initargs=(logging.WARNING,)) as pool:
        for name in papers or PAPERS:
            PAPERS[name].run(pool, data)


if __name__ == "__main__":
    main()
