"""Tables that hold the traffic and the service times of many days, as `replay/records.py` describes them."""

import dataclasses
import math
from typing import Any

import numpy as np

from cpu_fallback.dialect import CURVES, LANES
from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.tables.records import Point, Span
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.curve_tables import paces_of, pack_functions
from gpu_tdvrp.backends.traffic_tables import pack_spans, period_from, positions_at, without_far_period
from gpu_tdvrp.model.arrivals import Floats
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.scenarios.days import Classes, Days
from gpu_tdvrp.model.traffic import Traffic


class DayTables:
    """Packs one piece of some days after another, with a road for each of these classes."""

    def __init__(
        self, backend: Backend, instance: Instance, days: Days, classes: Classes, service: Floats | None
    ) -> None:
        self.instance, self.days, self.classes, self.service = instance, days, classes, service
        self.tables, frame = backend.tables, days.frame
        self.needs_roads = bool(self.tables.measures or self.tables.fields["fleet"]["break_count"].any())
        self.nodes = {name: repeated(own, 1) for name, own in self.tables.fields.items() if name in ("nodes", "needs")}
        """Records for as many days as a piece has had, of which the next piece changes only the times."""
        self.backend = backend.with_fields(**{} if frame.functions else self.pack_edges())
        features = (*(CURVES,) * bool(frame.functions), *(own for own in self.tables.features if own != CURVES))
        self.backend.tables = dataclasses.replace(self.tables, features=features)

    @property
    def day_bytes(self) -> int:
        """About what one day takes."""
        span, point = (dtype_of(record, self.tables.real).itemsize for record in (Span, Point))
        if functions := self.days.frame.functions:
            roads = point * len(paces_of(self.instance)) * int(functions.counts[self.classes].sum())
        else:
            roads = (8 + span * self.needs_roads) * len(self.classes) * self.days.frame.speeds.shape[1]
        return roads + sum(int(own[0].nbytes) for own in self.nodes.values() if self.service is not None)

    def pack(self, some: slice) -> tuple[Backend, Array | None]:
        """A back end with the tables of these days, and the `speeds` of its job."""
        tables, frame, fields, speeds = self.tables, self.days.frame, self.pack_service(some), None
        if frame.functions:
            functions = self.days.functions(some, self.classes)
            fields |= pack_functions(functions, frame, paces_of(self.instance), tables.origin, tables.real)
            fields["fastest"] = functions.extremes[0].min() / (tables.scale.longest_arc or 1)
        else:
            shape = len(self.classes), frame.speeds.shape[1], some.stop - some.start
            speeds = np.empty(math.prod(shape) + LANES)
            speeds[-LANES:], found = 1, speeds[:-LANES].reshape(shape)
            self.days.write_speeds(some, self.classes, found)
            if self.intervals is not None:
                found = found[:, self.intervals]
                speeds = np.r_[found.ravel(), np.ones(LANES)]
            fields |= self.pack_roads(found.transpose(2, 0, 1).reshape(-1, found.shape[1])) if self.needs_roads else {}
        return self.backend.with_fields(**fields), None if speeds is None else self.backend.upload(speeds)

    def pack_edges(self) -> dict[str, Any]:
        frame, scale = self.days.frame, self.tables.scale
        numbered = Traffic(frame.edges, [np.arange(1, len(frame.edges))], repeat=frame.repeat)
        near = without_far_period(numbered, scale)
        self.intervals = None if near is numbered else near.speeds[0].astype(np.intp) - 1
        """For each interval of the tables, that of the frame, unless they are the same."""
        self.first_edge, self.edges = period_from(near.edges, near.repeat, scale, self.tables.origin)
        self.repeat = near.repeat
        return self.pack_roads(np.ones((1, len(self.edges) - 1)))

    def pack_roads(self, speeds: Floats) -> dict[str, Any]:
        """Grids would take longer to make than they save."""
        positions = positions_at(self.edges, speeds)
        fields = pack_spans(self.first_edge, self.edges, speeds, positions, self.repeat, self.tables.real)
        return fields | {"gridded": False, "fastest": 1 / speeds.max()}

    def pack_service(self, some: slice) -> dict[str, Any]:
        """The last node is `nowhere`, which has no factor."""
        if self.service is None:
            return {}
        factors, usual = self.service[some], self.tables.fields["nodes"][:-1]
        if len(self.nodes["nodes"]) < len(factors):
            self.nodes = {name: repeated(own[0], len(factors)) for name, own in self.nodes.items()}
        fields = {name: own[: len(factors)] for name, own in self.nodes.items()}
        nodes = fields["nodes"][:, :-1]
        np.multiply(usual["service"], factors, out=nodes["service"])
        if self.instance.finish_in_window:
            nodes["deadline"] = usual["deadline"] + usual["service"] - nodes["service"]
        if "needs" in fields:
            np.multiply(self.tables.fields["needs"]["setup"][:-1], factors, out=fields["needs"]["setup"][:, :-1])
        return fields


def repeated(records: Any, rows: int) -> Any:
    """NumPy would copy field by field."""
    return np.tile(records.view(np.uint8), (rows, 1)).view(records.dtype)
