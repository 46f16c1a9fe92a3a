"""Python imports this as it starts. It gives the process the emulated card, once the product asks for CuPy."""

import atexit
import os
import sys

from gpu_tdvrp.backends import cuda


def import_cupy():
    from tests.emulator import card as emulator

    (card := emulator.installed()).reset(present=True)
    cuda.import_cupy = plain
    atexit.register(refuse, card)
    return plain()


def refuse(card):
    if card.findings:
        print(*card.findings, sep="\n", file=sys.stderr, flush=True)
        os._exit(1)


plain, cuda.import_cupy = cuda.import_cupy, import_cupy
