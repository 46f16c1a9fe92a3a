"""The two questions that an OSRM server is asked, and the checks of its answers."""

import os
import time
from collections.abc import Sequence
from typing import Annotated, Any, TypeAlias, TypeVar
from urllib.parse import unquote, urlsplit

import msgspec
import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import BackendError, InputError, printable, shown
from gpu_tdvrp.extras import require

TIMEOUT, USUAL_TIMEOUT = "GPU_TDVRP_ROADS_TIMEOUT", 30.0
"""The variable that says how many seconds an answer may take."""
RETRIES, BUSY = 3, (429, 502, 503, 504)
"""A server that cannot be reached, or has one of these statuses, is asked again so often. A slow one is, once."""
MOST_BYTES = 1 << 26
Place: TypeAlias = tuple[float, float]
"""Longitude and latitude, to OSRM's six decimals."""
Amount: TypeAlias = Annotated[float, msgspec.Meta(ge=-1, le=1e9)]
"""Between two places on one stretch of road, OSRM may give a little less than 0."""
Reply = TypeVar("Reply")


class Verdict(msgspec.Struct):
    code: str
    message: str = ""


class Waypoint(msgspec.Struct):
    distance: Amount = 0.0
    """Metres to the road."""


class Table(msgspec.Struct):
    durations: list[list[Amount | None]]
    distances: list[list[Amount | None]]
    sources: list[Waypoint]


class Line(msgspec.Struct):
    coordinates: list[
        tuple[Annotated[float, msgspec.Meta(ge=-180, le=180)], Annotated[float, msgspec.Meta(ge=-90, le=90)]]
    ]


class Course(msgspec.Struct):
    geometry: Line


class Courses(msgspec.Struct):
    routes: Annotated[list[Course], msgspec.Meta(min_length=1)]


class Refused(BackendError):
    """An answer that is one of OSRM's own errors."""

    code = ""


class Unreachable(BackendError):
    """No answer at all."""


class Server:
    def __init__(self, url: object) -> None:
        try:
            parts = urlsplit(url if isinstance(url, str) and url.isprintable() else "")
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_sound = False
        if not is_sound:
            raise InputError(
                f"roads is {shown(url)}; expected an OSRM server's address, such as http://localhost:5000."
            )
        self.name = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"
        """Its address without a password or a key, for messages and for the cache."""
        self.query, self.timeout = f"&{parts.query}" * bool(parts.query), timeout()
        self.http = http = require("urllib3", "roads", "asking a router")
        retries = http.Retry(
            RETRIES,
            read=1,
            status_forcelist=BUSY,
            backoff_factor=0.25,
            raise_on_status=False,
            respect_retry_after_header=False,
        )
        login = parts.username and unquote(f"{parts.username}:{parts.password or ''}")
        headers = http.make_headers(user_agent="gpu-tdvrp", accept_encoding="gzip", basic_auth=login)
        self.pool = http.PoolManager(headers=headers, retries=retries, timeout=self.timeout)

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> tuple[NDArray[np.float64], list[float]]:
        """The seconds and the metres of each pair, infinite where there is no road; and each origin's metres to one."""
        places, shape = [*origins, *destinations], (len(origins), len(destinations))
        sources, targets = (";".join(map(str, own)) for own in (range(shape[0]), range(shape[0], len(places))))
        reply = self.ask(
            "table", places, f"annotations=duration,distance&sources={sources}&destinations={targets}", Table
        )
        grids = reply.durations, reply.distances
        heights, widths = {len(reply.sources), *map(len, grids)}, {len(row) for grid in grids for row in grid}
        if (heights, widths) != ({shape[0]}, {shape[1]}):
            raise BackendError(
                f"{self}: its table does not have the {shape[0]} x {shape[1]} entries that were asked for."
            )
        return np.nan_to_num(np.array(grids, float), nan=np.inf).clip(0), [own.distance for own in reply.sources]

    def course(self, origin: Place, destination: Place) -> NDArray[np.float64]:
        """The points along the road. There are none if there is no road."""
        try:
            reply = self.ask("route", [origin, destination], "overview=full&geometries=geojson", Courses)
        except Refused as error:
            if error.code != "NoRoute":
                raise
            return np.empty((0, 2))
        return np.array(reply.routes[0].geometry.coordinates).reshape(-1, 2)

    def ask(self, service: str, places: Sequence[Place], options: str, kind: type[Reply]) -> Reply:
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in places)
        status, body = self.get(f"{self.name}/{service}/v1/driving/{path}?{options}&generate_hints=false{self.query}")
        try:
            verdict = Verdict("TooBig") if status == 414 else msgspec.json.decode(body, type=Verdict)
            if verdict.code == "Ok" and status == 200:
                return msgspec.json.decode(body, type=kind)
        except (msgspec.MsgspecError, RecursionError, UnicodeError) as error:
            fault = f"the status {status}" if status != 200 else printable(str(error))[:200]
            raise BackendError(f"{self}: its answer is not OSRM's ({fault}). Is that the right address?") from None
        refusal = Refused(f"{self}: it answered {shown(verdict.code)}: {printable(verdict.message[:200]) or status}.")
        refusal.code = verdict.code
        raise refusal

    def get(self, url: str) -> tuple[int, bytes]:
        """A redirection is not followed, since the user has named no other server."""
        errors, body = self.http.exceptions, bytearray()
        try:
            with self.pool.request("GET", url, redirect=False, preload_content=False) as response:
                deadline = time.monotonic() + self.timeout
                while chunk := response.read1(1 << 16, decode_content=True):
                    body += chunk
                    if len(body) > MOST_BYTES:
                        raise BackendError(f"{self}: its answer has no end. Is that the right address?")
                    if time.monotonic() > deadline:
                        raise TimeoutError
                return response.status, bytes(body)
        except (errors.HTTPError, TimeoutError) as error:
            cause: Any = getattr(error, "reason", None) or error
            if isinstance(cause, errors.ReadTimeoutError | TimeoutError):
                raise Unreachable(f"{self}: no answer within {self.timeout:g} s. {TIMEOUT} allows more.") from None
            words = getattr(cause.__cause__, "strerror", None) or type(cause).__name__
            raise Unreachable(f"{self}: no answer ({printable(words)}). Is it running?") from None

    def __str__(self) -> str:
        return f"the router at {printable(self.name)}"


def timeout() -> float:
    text = os.environ.get(TIMEOUT) or str(USUAL_TIMEOUT)
    if not (text.replace(".", "", 1).isdecimal() and 0 < float(text) <= 1e6):
        raise InputError(f"{TIMEOUT} is {shown(text)}; expected a number of seconds.")
    return float(text)
