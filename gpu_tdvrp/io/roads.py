"""The options of `read_instance` that say how far and how long arcs are, and the units that they are in."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError, unknown
from gpu_tdvrp.generators.profiles import PROFILES, named_traffic
from gpu_tdvrp.io.sheets import sources
from gpu_tdvrp.io.sheets.matrices import Matrix, Nodes, from_osrm, read_matrix
from gpu_tdvrp.io.sheets.periods import Profile, read_periods
from gpu_tdvrp.io.text import disk
from gpu_tdvrp.io.text.cells import DAY, clock_minutes, is_clock
from gpu_tdvrp.io.text.rows import Marks, Spelling, number_in
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.mapping import build
from gpu_tdvrp.model.traffic import Traffic, driven_distances


class Roads:
    """It changes `found`, the fields of the instance to be."""

    def __init__(self, found: dict[str, Any], nodes: Nodes, spelling: Spelling, clock: bool, is_sheet: bool) -> None:
        self.found, self.nodes, self.spelling, self.clock, self.is_sheet = found, nodes, spelling, clock, is_sheet
        self.has_speed = False
        self.absolute: str | None = None
        """The option that gives speeds in km/h, beside which a vehicle's own would be a second."""
        self.unitless = False
        """The traffic is the model's own, whose speeds may be factors or km a minute."""
        self.profile_name: str | None = None
        self.stand_in = False

    def read(self, traffic: Any, distances: Any, durations: Any, arc_class: Any) -> None:
        found, profile = self.found, self.read_traffic(traffic)
        if distances is not None:
            found["distances"] = self.flat(distances, "distances").values
        if arc_class is not None and not (profile and durations is None):
            raise InputError("arc_class goes with a traffic sheet or object that has a speed for each class.")
        if durations is not None:
            self.read_durations(durations, profile)
        elif profile:
            found["traffic"] = self.with_classes(profile.traffic, arc_class)

    @property
    def untimed(self) -> bool:
        """A sheet that states no times can be in minutes as well as in anything."""
        nodes = (*self.found["depots"], *self.found["customers"])
        return self.is_sheet and all((node.open, node.close) == (0, math.inf) for node in nodes)

    def take_speed(self) -> None:
        """The vehicles have a speed. On the globe, and with no times to say otherwise, it is in km/h."""
        if self.has_speed:
            raise InputError("both the fleet and the option speed give a speed. Keep one.")
        self.has_speed = True
        self.clock |= self.untimed and self.found["depots"][0].lat is not None

    def needs_clock(self, what: str) -> None:
        if not (self.clock or self.untimed):
            raise InputError(
                f"{what}, but the stops' times are plain numbers. If those are minutes after midnight, say --clock."
            )
        self.clock = True

    def read_traffic(self, source: Any) -> Profile | None:
        if source is None or (isinstance(source, str) and source in PROFILES):
            self.profile_name = source
            return None
        content = source
        if disk.is_path(source) and not Path(source).exists() and not Path(source).suffix:
            raise unknown("traffic profile", str(source), (*PROFILES, "a file"))
        with sources.named(source, "traffic"):
            if disk.is_path(source):
                content = disk.read_bytes(disk.as_path(source))
                if not content.startswith(disk.ZIP) and disk.is_json(
                    text := disk.decode(content, self.spelling.encoding)
                ):
                    content = build(Traffic, disk.parse_json(text))
            if isinstance(content, Traffic):
                self.unitless = True
                return Profile(content, relative=True, clock=False)
            if not (isinstance(content, bytes) or sources.is_frame(content)):
                raise InputError("expected a Traffic, a profile's name, a file or a data frame.")
            profile = read_periods(sources.rows_in(content, "traffic", self.spelling), self.clock)
            if profile.clock:
                self.needs_clock("its periods are clock times")
        self.absolute = None if profile.relative else "the traffic sheet"
        return profile

    def with_classes(self, traffic: Traffic, source: Any) -> Traffic:
        """Several classes keep the arcs that the instance gave them, unless `arc_class` says otherwise."""
        own = self.found.get("traffic")
        if source is not None:
            classes = self.flat(source, "arc_class").values
        elif len(traffic.speeds) == 1 or traffic.arc_class is not None or self.unitless:
            return traffic
        elif own and own.arc_class is not None and len(own.speeds) == len(traffic.speeds):
            classes = own.arc_class
        else:
            raise InputError(
                f"the traffic has {len(traffic.speeds)} road classes, and nothing says which arc has which. "
                "Give --arc-class, a matrix that counts the sheet's columns from 0, or keep one column."
            )
        return Traffic(traffic.edges, traffic.speeds, classes, traffic.repeat)

    def matrix(self, source: Any, purpose: str) -> Matrix:
        with sources.named(source, purpose):
            matrix = read_matrix(source, purpose, self.nodes, self.spelling)
            if matrix.osrm and purpose == "durations":
                self.needs_clock("an OSRM reply is read in minutes")
                if "distances" in matrix.osrm and self.found.get("distances") is None:
                    self.found["distances"] = from_osrm(matrix.osrm, "distances", self.nodes).values
        return matrix

    def flat(self, source: Any, purpose: str) -> Matrix:
        matrix = self.matrix(source, purpose)
        if matrix.values.ndim != 2:
            raise InputError(f"{purpose} holds {len(matrix.values)} matrices; expected one.")
        return matrix

    def slots(self, source: Any) -> tuple[Any, Any]:
        """The edges, or `None` for one matrix that always holds, and a matrix for each slot."""
        if not isinstance(source, Mapping):
            times, edges, _ = self.matrix(source, "durations")
            if times.ndim == 3 and edges is None:
                raise InputError(
                    f"durations holds {len(times)} matrices, and no array 'edges' that says when each holds."
                )
            return (None, times[None]) if times.ndim == 2 else (checks.array("edges", edges, 1, -checks.LARGEST), times)
        if any(isinstance(key, str) and is_clock(key) for key in source):
            self.needs_clock("the slots of durations are clock times")
            starts = [clock_minutes(str(key), "a slot's start") for key in source]
        else:
            starts = [number_in(str(key), "a slot's start", Marks()) for key in source]
        if not starts:
            raise InputError("durations is empty; expected a matrix for each time slot.")
        times = np.array([self.flat(matrix, "durations").values for matrix in source.values()])
        last = min(starts) + DAY if self.clock else max(starts) + 1
        return np.array([*sorted(starts), last]), times[np.argsort(starts)]

    def read_durations(self, source: Any, profile: Profile | None) -> None:
        """One matrix may be slowed by a sheet of percentages."""
        found, (edges, times) = self.found, self.slots(source)
        repeat = bool(self.clock and edges is not None and len(edges) and edges[-1] - edges[0] == DAY)
        if profile and profile.relative and edges is None and len(profile.traffic.speeds) == 1:
            edges, repeat = profile.traffic.edges, profile.traffic.repeat
            times = times / profile.traffic.speeds[0, :, None, None]
        elif profile or self.profile_name:
            raise InputError(
                "durations and traffic both give speeds. One matrix can go with one column of percentages."
            )
        self.absolute, self.unitless, self.stand_in = "durations", False, found.get("distances") is None
        edges = [0, DAY] if edges is None else edges
        found["traffic"] = Traffic.from_durations(edges, times, found.get("distances"), repeat=repeat)
        found["distances"] = driven_distances(found["traffic"])

    def finish(self) -> None:
        """With clock times, a sheet needs exactly one source of speed."""
        found = self.found
        found["clock"] = self.clock
        if self.is_sheet and self.clock and not (self.has_speed or self.absolute or self.unitless):
            raise InputError(
                "the times are clock times, and nothing says how fast vehicles drive. Give --speed in km/h, "
                "or speeds in --traffic or --fleet, or --durations."
            )
        if self.is_sheet and self.clock and self.has_speed and self.absolute:
            raise InputError(
                f"both {self.absolute} and the vehicles have speeds. Keep one; a fleet's column "
                "'speed factor' makes a type slower or faster."
            )
        if self.stand_in:
            found["objective"] = "travel-time" if found["objective"] in ("distance", "cost") else found["objective"]
            logging.getLogger(__name__).info(
                "With no distances, least times stand in for them, and are what a plan costs."
            )

    def lay_named_profile(self) -> None:
        if self.profile_name:
            nodes = len(self.found["depots"]) + len(self.found["customers"])
            self.found["traffic"] = named_traffic(self.profile_name, self.found["depots"][0], nodes)
