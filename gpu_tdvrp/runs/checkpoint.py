"""The checkpoint file: what it holds, when it is written, and when it is refused. See `docs/formats.md`."""

import json
import logging
import re
import time
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.io.text import disk, saving
from gpu_tdvrp.measures.measure import Measure, problem_fingerprint
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.fingerprint import digest, essence
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.penalties import Penalties
from gpu_tdvrp.search.method import Method
from gpu_tdvrp.search.progress import Elite, Improvement, Progress
from gpu_tdvrp.search.punctual import Punctual
from gpu_tdvrp.search.states import BadState, Count, checked_elite, expect, pack, unpack

FORMAT, VERSION = b"gpu-tdvrp/checkpoint", 2
SHORTEST_GAP, LONGEST_GAP, SHARE = 1.0, 300.0, 1 / 20
"""The seconds between two saves are this share of the search so far, and a save takes no larger share of them."""
UNDER = " under "
"""What comes before the hash of the scenarios."""
WAY_OUT = "It is left as it is. To start afresh, name another file or delete it."


class IslandState(msgspec.Struct):
    """One of the runs on a cluster, or the only one."""

    iteration: Count
    best: Elite
    emigrant: Elite | None
    run: msgspec.Raw
    """The packed `Run.state`."""
    region_report: bytes | None = None


class Content(msgspec.Struct):
    instance: str
    """Its `problem_fingerprint` and a hash of any scenarios, so that a release that knows neither refuses it."""
    method: str
    settings: dict[str, Any]
    time: float
    iteration: Count
    evaluations: Count
    best: Elite
    history: list[Improvement]
    islands: list[IslandState]


def settings_of(method: Method, seed: int, penalties: Penalties | None) -> dict[str, Any]:
    """What must be the same on resuming, as JSON holds it."""
    given = {f"penalties.{name}": value for name, value in vars(penalties or Penalties()).items()}
    settings = {name: value for name, value in vars(method).items() if name != "iterations"}
    return dict(json.loads(json.dumps(settings | given | {"seed": str(seed)})))


class Checkpoint:
    def __init__(
        self,
        path: Any,
        instance: Instance,
        name: str,
        method: Method,
        seed: int,
        penalties: Penalties | None,
        measures: Sequence[Measure] = (),
    ) -> None:
        self.path, self.instance = disk.as_path(path), instance
        problem = problem_fingerprint(instance, measures)
        if isinstance(method, Punctual):
            problem, method = f"{problem}{UNDER}{digest([essence(method.scenarios), method.share])}", method.method
        self.identity = problem, name, settings_of(method, seed, penalties)
        self.defaults = settings_of(type(method)(), 0, None)
        self.next_save = 0.0
        self.failure: Exception | None = None
        """Why the latest save failed, if it did."""
        saving.check_writable(self.path)

    def resume(self, progress: Progress) -> list[IslandState]:
        """Bring `progress` to where the file left off, if there is one."""
        islands = []
        if self.path.exists():
            with disk.reading(self.path):
                content = self.read()
            progress.time, progress.best, progress.history = content.time, content.best.candidate(), content.history
            progress.iteration, progress.evaluations, islands = content.iteration, content.evaluations, content.islands
        saving.remove_drafts(self.path)
        return islands

    def read(self) -> Content:
        try:
            content = unpack(body_of(self.path), Content)
            self.check_identity(content)
            elites = [elite for island in content.islands for elite in (island.best, island.emigrant) if elite]
            for elite in (content.best, *elites):
                checked_elite(elite, self.instance)
            expect(content.history and content.time >= 0, "the history")
        except BadState as error:
            raise InputError(damaged(error)) from None
        return content

    def check_identity(self, content: Content) -> None:
        instance, method, settings = self.identity
        if content.instance.partition(" ")[0] != instance.partition(" ")[0]:
            raise InputError(f"this checkpoint is of another instance, or of this one under other rules. {WAY_OUT}")
        problem, _, scenarios = content.instance.partition(UNDER)
        if problem != instance.partition(UNDER)[0]:
            made = "other measures, or their data, rates or limits differ" if " " in problem else "no measures"
            raise InputError(f"this checkpoint was made under {made}. {WAY_OUT}")
        if content.instance != instance:
            made = "other scenarios, or with another on_time" if scenarios else "no scenarios"
            raise InputError(f"this checkpoint was made under {made}. {WAY_OUT}")
        if content.method != method:
            raise InputError(f"this checkpoint is of the method {shown(content.method)}, not {method!r}. {WAY_OUT}")
        for name, value in settings.items():
            if (saved := content.settings.get(name, self.defaults[name])) != value:
                found, wanted = (printable(str(item))[:80] for item in (saved, value))
                raise InputError(f"this checkpoint has {name}={found}, and this run has {wanted}. {WAY_OUT}")

    def refusal(self, error: BadState) -> InputError:
        return InputError(f"{printable(str(self.path))}: {damaged(error)}")

    def is_due(self) -> bool:
        return time.perf_counter() >= self.next_save

    def save(self, progress: Progress, islands: list[IslandState], began: float) -> None:
        """`began` is the `perf_counter` from which the states were gathered. The search goes on if this fails."""
        assert progress.best is not None
        counts = progress.time, progress.iteration, progress.evaluations
        body = pack(Content(*self.identity, *counts, progress.best.elite(), progress.history, islands))
        try:
            with saving.replacing(self.path) as file:
                file.write(b"%s %d %08x\n" % (FORMAT, VERSION, zlib.crc32(body)))
                file.write(body)
        except (OSError, InputError) as error:
            if self.failure is None:
                logging.getLogger(__name__).warning("The checkpoint was not saved, and the search goes on: %s", error)
            self.failure = error
        else:
            self.failure = None
        now = time.perf_counter()
        self.next_save = now + max(SHORTEST_GAP, min(SHARE * progress.time, LONGEST_GAP), (now - began) / SHARE)


def method_in(path: Any) -> str | None:
    """Of a sound checkpoint. What is wrong with another is told when it is resumed."""
    try:
        return unpack(body_of(disk.as_path(path)), Content).method
    except (OSError, InputError):
        return None


def damaged(error: BadState) -> str:
    return f"this checkpoint is damaged: {error}. {WAY_OUT}"


def body_of(path: Path) -> memoryview:
    with path.open("rb") as file:
        header = re.fullmatch(FORMAT + rb" ([1-9]\d*) (.*)\n", file.readline(100))
        if not header:
            raise InputError(f"this is no checkpoint of gpu-tdvrp. {WAY_OUT}")
        if (version := int(header[1])) > VERSION:
            raise InputError(
                f"this checkpoint has version {version}, and the newest known is {VERSION}. Upgrade gpu-tdvrp."
            )
        require_memory("reading it", 4 * path.stat().st_size, "Resume it on a larger machine.")
        body = file.read()
    if header[2] != b"%08x" % zlib.crc32(body):
        raise BadState("its checksum is wrong")
    return memoryview(body)
