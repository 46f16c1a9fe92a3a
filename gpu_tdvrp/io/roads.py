"""The options of `read_instance` that say how far and how long arcs are, and the units that they are in."""

import dataclasses
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError, unknown
from gpu_tdvrp.generators.profiles import PROFILES, named_traffic
from gpu_tdvrp.io.contents import Contents, nodes_of
from gpu_tdvrp.io.matrices.arcs import Matrix
from gpu_tdvrp.io.matrices.reading import read_matrix
from gpu_tdvrp.io.matrices.routed import Routed
from gpu_tdvrp.io.sheets import periods, sources
from gpu_tdvrp.io.sheets.periods import Profile
from gpu_tdvrp.io.text import archives, disk, json_data
from gpu_tdvrp.io.text.rows import Marks, Spelling, number_in
from gpu_tdvrp.io.text.times import DAY, PADDED, clock_minutes, is_clock
from gpu_tdvrp.io.text.units import KM, MINUTES
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.traffic import Traffic, distances_under, driven_distances, traffic_from, with_classes


class Roads:
    """It changes `found`, the fields of the instance to be."""

    def __init__(self, contents: Contents, spelling: Spelling) -> None:
        self.found, self.measures, self.spelling = contents.fields, contents.measures, spelling
        self.nodes, self.own_reader = nodes_of(contents), contents.read_matrix
        self.has_speed = self.samples = False
        self.absolute: str | None = None
        """The option that gives speeds in km/h, beside which a vehicle's own would be a second."""
        self.unitless = False
        """The traffic is the model's own, whose speeds may be factors or km a minute."""
        self.profile_name: str | None = None
        self.drawn_in = self.measures.length
        """The unit of x and y."""
        self.given: Matrix | None = None
        """The distances, which wait until the unit of length is settled."""
        self.slots: tuple[Any, Any, bool] | None = None
        """Likewise the durations: their edges, their matrices, and whether they repeat."""

    def read(
        self, traffic: Any, distances: Any, durations: Any, arc_class: Any, router: Routed | None, *, samples: bool
    ) -> None:
        """A `router` gives the distances and the durations for which there is no other source."""
        self.samples, distances = samples, router if distances is None else distances
        if samples and durations is None:
            raise InputError("samples says how to read durations, and there are none. Give --durations START=FILE.")
        if distances is not None:
            self.take_distances(self.flat(distances, "distances"))
        profile = self.read_traffic(traffic)
        if durations is None and not (self.has_speed or self.absolute or self.unitless or self.profile_name):
            durations = None if self.found.get("traffic") else router
        if arc_class is not None and not (profile and durations is None):
            raise InputError("arc_class goes with a traffic sheet or object that has a speed for each class.")
        if durations is not None:
            self.read_durations(durations, profile)
        elif profile:
            self.found["traffic"] = self.with_classes(profile.traffic, arc_class)

    def take_distances(self, matrix: Matrix) -> None:
        matrix = (
            matrix._replace(values=matrix.values / (1 / unit.size), unit=KM)
            if matrix.is_osrm and (unit := matrix.unit)
            else matrix
        )
        self.given = matrix
        self.measures.length = matrix.unit if matrix.unit and matrix.unit.kind == "length" else None
        if self.measures.on_globe and not matrix.unit:
            self.measures.length = self.drawn_in

    def take_speed(self) -> None:
        if self.has_speed:
            raise InputError("both the fleet and the option speed give a speed. Keep one.")
        self.has_speed = True

    def read_traffic(self, source: Any) -> Profile | None:
        if source is None or (isinstance(source, str) and source in PROFILES):
            self.profile_name = source
            return None
        if disk.is_path(source) and not Path(source).exists() and not Path(source).suffix:
            raise unknown("traffic profile", str(source), (*PROFILES, "a file"))
        with sources.named(source, "traffic"):
            content = sources.content_of(source, "traffic")
            is_text = isinstance(content, bytes) and not content.startswith(archives.ZIP)
            if is_text and json_data.is_json(text := disk.decode(content, self.spelling.encoding)):
                content = traffic_from(json_data.parse_json(text))
            if isinstance(content, Traffic):
                self.unitless = True
                return Profile(content, relative=True)
            if not (isinstance(content, bytes) or sources.is_frame(content)):
                raise InputError("expected a Traffic, a profile's name, a file or a data frame.")
            rows = sources.rows_in(content, "traffic", self.spelling, periods.HEADINGS)
            profile = periods.read_periods(rows, self.spelling, self.measures)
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
        return with_classes(traffic, classes)

    def matrix(self, source: Any, purpose: str) -> Matrix:
        """Durations come in the instance's unit."""
        with sources.named(source, "roads" if isinstance(source, Routed) else purpose):
            if self.own_reader:
                matrix = self.own_reader(source, purpose, self.spelling)
            else:
                matrix = read_matrix(source, purpose, self.nodes, self.spelling)
            if purpose != "durations":
                return matrix
            if matrix.unit and matrix.unit.kind != "time":
                raise InputError(f"it is in {matrix.unit.name}; expected driving times. Give it as --distances.")
            if matrix.is_osrm and not self.measures.time:
                self.measures.needs_clock("an OSRM reply is read in minutes")
            self.measures.clock |= matrix.is_osrm and self.measures.time == MINUTES
            if matrix.beside and not self.given and self.found.get("distances") is None:
                self.take_distances(matrix.beside)
            return matrix._replace(values=matrix.values * self.measures.time_factor(matrix.unit, "the matrix"))

    def flat(self, source: Any, purpose: str) -> Matrix:
        matrix = self.matrix(source, purpose)
        if matrix.values.ndim != 2:
            raise InputError(f"{purpose} holds {len(matrix.values)} matrices; expected one.")
        return matrix

    def read_slots(self, source: Any) -> tuple[Any, Any]:
        """The edges, or `None` for one matrix that always holds, and a matrix for each slot."""
        if not isinstance(source, Mapping):
            matrix = self.matrix(source, "durations")
            times, edges = matrix.values, matrix.edges
            if times.ndim == 3 and edges is None:
                raise InputError(
                    f"durations holds {len(times)} matrices, and no array 'edges' that says when each holds."
                )
            return (None, times[None]) if times.ndim == 2 else (checks.array("edges", edges, 1, -checks.LARGEST), times)
        if any(isinstance(key, str) and (is_clock(key) or PADDED.fullmatch(key)) for key in source):
            self.measures.needs_clock("the slots of durations are clock times")
            starts = [clock_minutes(str(key), "a slot's start") for key in source]
        else:
            starts = [number_in(str(key), "a slot's start", Marks()) for key in source]
        if not starts:
            raise InputError("durations is empty; expected a matrix for each time slot.")
        times = np.array([self.flat(matrix, "durations").values for matrix in source.values()])
        last = min(starts) + DAY if self.measures.clock else max(starts) + 1
        return np.array([*sorted(starts), last]), times[np.argsort(starts)]

    def read_durations(self, source: Any, profile: Profile | None) -> None:
        """One matrix may be slowed by a sheet of percentages."""
        edges, times = self.read_slots(source)
        if self.samples and edges is None:
            raise InputError("samples needs the time of each matrix. Give --durations START=FILE for each.")
        repeat = bool(self.measures.clock and edges is not None and len(edges) and edges[-1] - edges[0] == DAY)
        if profile and profile.relative and edges is None and len(profile.traffic.speeds) == 1:
            edges, repeat = profile.traffic.edges, profile.traffic.repeat
            times = times / profile.traffic.speeds[0, :, None, None]
        elif profile or self.profile_name:
            raise InputError(
                "durations and traffic both give speeds. One matrix can go with one column of percentages."
            )
        self.absolute, self.unitless = "durations", False
        self.slots = [0, DAY] if edges is None else edges, times, repeat

    def finish(self) -> None:
        found, measures = self.found, self.measures
        found["clock"] = measures.clock
        if measures.is_sheet and measures.clock:
            self.check_speed()
        if (factor := measures.length_factor(self.drawn_in)) != 1 and not measures.on_globe:
            for name in ("depots", "customers"):
                found[name] = [dataclasses.replace(node, x=node.x * factor, y=node.y * factor) for node in found[name]]
        if given := self.given:
            if given.unit and given.unit.kind != "length" and measures.final_length:
                raise InputError(f"the distances are in {given.unit.name}; expected lengths. Give them as --durations.")
            found["distances"] = given.values * measures.length_factor(given.unit)
        if self.slots:
            edges, times, repeat = self.slots
            measures.stands_in = found.get("distances") is None
            if measures.stands_in and not measures.keeps_costs:
                found["objective"] = "travel-time" if found["objective"] in ("distance", "cost") else found["objective"]
                logging.getLogger(__name__).info(
                    "With no distances, least times stand in for them, and are what a plan costs."
                )
            if self.samples:
                starts = edges[:-1] if len(edges) == len(times) + 1 else edges
                found["traffic"] = Traffic.from_samples(starts, times, period=DAY if measures.clock else None)
                found["distances"] = distances_under(found["traffic"], found.get("distances"))
                return
            found["traffic"] = Traffic.from_durations(edges, times, found.get("distances"), repeat=repeat)
            found["distances"] = driven_distances(found["traffic"])

    def check_speed(self) -> None:
        """With clock times, a sheet needs exactly one source of speed."""
        if not (self.has_speed or self.absolute or self.unitless):
            raise InputError(
                "the times are clock times, and nothing says how fast vehicles drive. Give --speed in km/h, "
                "or speeds in --traffic or --fleet, or --durations."
            )
        if self.has_speed and self.absolute:
            raise InputError(
                f"both {self.absolute} and the vehicles have speeds. Keep one; a fleet's column "
                "'speed factor' makes a type slower or faster."
            )

    def lay_named_profile(self) -> None:
        if self.profile_name:
            nodes = len(self.found["depots"]) + len(self.found["customers"])
            self.found["traffic"] = named_traffic(self.profile_name, self.found["depots"][0], nodes)
