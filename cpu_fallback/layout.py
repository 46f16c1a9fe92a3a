"""The records that kernels read and write, as C lays them out. `layout.cuh` declares the same.

A field is a number (`real`, `int`, `size`, `byte`, `bool`, `key`), a pointer (`Node*`) or an array
(`real[64]`). Every clock time is counted from the first depot's opening.
"""

import functools
from typing import Any

import numpy as np

CAPACITY, FEASIBLE, FIRST_FIT, OPTIMAL, MARKED, GIVEN = range(6)
"""The splits. `GIVEN` follows the cuts that `optimal` has made."""
ANY, HOME = -1, -2
"""In place of a depot: the nearest one, or the one that the route left."""
SWAP, REVERSE, INSERT, RELOCATE, EXCHANGE, TWO_OPT, TWO_OPT_STAR, OR_OPT, PERMUTE3 = range(9)
"""The kinds of move."""
CERTAIN = 1 << 30
"""A probability of 1, as kernels take it."""
LANES = 64
"""How many chromosomes one thread walks side by side: one for each bit of an integer."""
CORNERS = 128
"""How many corners a sweep carries. It takes a wider range in several passes."""
GRADES = 32
"""Into how many grades the CPU's `first-fit` sorts deadlines and demands."""
LISTED, LONE_IN_A_ROUND = 256, 4
"""How many rounds the `optimal` split lists routes before it offers them, and how many lone ones a round may add."""
PENDING_ROUTES, PENDING_STOPS = 2048, 1 << 16
"""A scan on the CPU settles its pool once so many routes wait, or their stops take so much room."""
SIZES = 32
"""A pool sorts its routes by their number of stops, up to so many."""
MEASURES = (
    *("fitness", "cost", "distance", "travel_time", "duration"),
    *("waiting_time", "lateness", "earliness", "overtime", "excess_load"),
)
"""The rows of `Results.measures`."""


def fields(declarations: str) -> dict[str, str]:
    """{"a": "int", "b": "int", "c": "real"} from "int a b; real c"."""
    words = (declaration.split() for declaration in declarations.split(";"))
    return {name: kind for kind, *names in words for name in names}


RECORDS = {
    # Depots, then customers, then `Tables.nowhere`. A depot's deadline is its close, and nobody waits for it.
    "Node": fields("real open deadline service demand"),
    "Depot": fields("real open latest_departure; int max_arrivals"),
    "Nearest": fields("int start end"),
    # `road` is the arc's class.
    "Arc": fields("real length; int road"),
    # `pace` is 1 / speed. The rates already reflect the objective.
    "Vehicle": fields(
        "real capacity pace max_duration fixed_cost distance_cost travel_cost duration_cost; int count start end"
    ),
    # The distance that a class covers in one period, and its inverse.
    "Road": fields("real lap per_lap"),
    # One interval of one class: when it begins, the distance covered by then, its speed, and 1 / speed.
    "Span": fields("real time position speed pace"),
    # A corner of a piecewise linear function, and the slopes on its two sides.
    "Knot": fields("real x y before after"),
    # `fastest` and `slowest` are the traffic's least and greatest pace. The `grades` are those of `sieve.py`.
    "Tables": fields(
        """
        Node* nodes; Depot* depots; Nearest* nearest; Arc* arcs; Vehicle* fleet;
        Road* roads; Span* spans; Knot* by_time by_position;
        real first_edge period per_period repeats cycle fastest slowest;
        real first_due grades_per_time grades_per_load;
        real last_close lateness_cost hard_windows time_tolerance load_tolerance tie epsilon;
        real per_excess_load per_time_violation per_excess_vehicle per_route;
        int depot_count nowhere type_count road_count intervals time_cells position_cells;
        int shared_bytes; bool gridded waiting best_departure delay_can_fit any_end
        """
    ),
    # A route that waits in a pool for its best departure, and then has its measures. Until then, `early` and `begin`
    # are the `early` and the `clock` of its earliest walk. Its stops begin at `first`. See `probe.py` for `ceiling`.
    "Pooled": fields(
        """
        real departure distance travel duration early late overtime excess_load ceiling begin;
        int first size vehicle_type start end
        """
    ),
    # A customer's route of its own, and the earliest walk up to its stop. Only the CPU keeps these: see `lone.py`.
    "Lone": fields("real fitness clock load distance travel early late; int here"),
    # `measures` and `counts` (vehicles, excess_vehicles) have `stride` columns; row 0 goes to column `first`.
    # `flaw` takes the first row that is no chromosome. `types`, `order` and `opens` may be null.
    # Here and in other jobs, `ints` and `reals` are scratch: `int_count` and `real_count` for each row in flight.
    # So are `pooled` and `queue`, the memory of a pool of `pool_size` routes. The CPU keeps `memo_size` of
    # those for the rows to come.
    "Batch": fields(
        """
        int* genes types; real* measures; int* counts; bool* feasible; int* order opens flaw ints; real* reals;
        Pooled* pooled; int* queue; Lone* lone;
        size first stride; int rows width split int_count real_count pool_size memo_size
        """
    ),
    # One route of an explicit plan. ANY for a depot, and NaN for the departure, leave it to the rules.
    "Trip": fields(
        """
        real departure cost distance travel duration early late overtime excess_load;
        int size vehicle_type start end
        """
    ),
    "Stop": fields("real arrival start leave load"),
    "Timetable": fields(
        """
        int* customers; Trip* trips; Stop* stops; real* measures; int* counts; bool* feasible; int* ints;
        int rows int_count
        """
    ),
    "Journeys": fields("int* origins destinations; real* departures times; int rows"),
    # One generation. Chances are out of `CERTAIN`. `types` and `child_types` may be null.
    "Brood": fields(
        """
        int* genes types children child_types rivals parents mates neighbours ints;
        real* fitness child_fitness next_fitness; key seed; size generation;
        int first rows population width int_count tournament reach;
        int crossover_chance mutation_chance neighbour_count longest_graft; bool paired rsix
        """
    ),
    # A walk that a scan resumes. `held` is the last stop at which it waited before it was ever late, or -1.
    "Step": fields("real clock load distance travel early late delay harmless latest; int here held"),
    # A route's part of the fitness. `size` is 0 at a separator.
    "Price": fields("real fitness; int size vehicle_type end broken"),
    # Several routes of a chromosome, and the position after them or, for a leap, how many genes they have.
    "Tally": fields("real fitness; int routes broken position"),
    # The moves of one kind that begin at place i, numbered from `first` on. `size` is how many customers move.
    "Line": fields("size first; int kind i size"),
    # A route that a search has priced before. Only the CPU keeps these: see `memo.py`.
    "Known": fields("key check; real travel duration early late overtime"),
    "Choice": fields("size move; real fitness; int feasible scored"),
    # The moves from `first` on. With `choices`, only the best allowed one is kept: see `choice.py`.
    # A chromosome stands in `genes` and `types` forwards and then backwards, and has `depth` steps for each gene.
    # A plan stands in `genes` and `trips`; route r begins at `firsts[r]`, and has a slot before each stop and its end.
    "Survey": fields(
        """
        Line* lines; real* fitness; bool* feasible; Choice* choices; Known* known; int* tabu near;
        int* genes types; Step* steps; Price* prices; Tally* before after leaps;
        Trip* trips; int* firsts place_routes slot_routes used spare_types; int* neighbours neighbour_types ints;
        Pooled* pooled; int* queue; Tally* pending;
        size first; real current aspiration;
        int rows line_count int_count iteration tabu_size known_size pool_size memo_size;
        int width split depth most_routes most_arrivals route_count;
        bool counted by_links
        """
    ),
}

READ_ONLY = ("Tables", "Node", "Depot", "Nearest", "Arc", "Vehicle", "Road", "Span", "Knot", "Batch", "Survey")
"""No kernel writes to these records, so the CPU may read a field once, before a loop."""

KERNELS = {
    "score_in_order": ("in_order", "Batch"),
    "score_first_fit": ("first_fit", "Batch"),
    "cut_optimal": ("optimal", "Batch"),
    "schedule_plan": ("schedule", "Timetable"),
    "travel_times": ("journeys", "Journeys"),
    "prepare_tour": ("tour_scan", "Survey"),
    "tally_tour": ("tour_scan", "Survey"),
    "scan_tour": ("tour_scan", "Survey"),
    "write_neighbours": ("tour_scan", "Survey"),
    "prepare_plan": ("plan_scan", "Survey"),
    "tally_plan": ("plan_scan", "Survey"),
    "scan_plan": ("plan_scan", "Survey"),
    "choose_parents": ("selection", "Brood"),
    "pair_off": ("selection", "Brood"),
    "survive": ("selection", "Brood"),
    "breed": ("breed", "Brood"),
}
"""Each kernel's file, and the record of its job. Every kernel takes `Tables` and that record."""

FLOAT32_KERNELS = (
    *("score_in_order", "score_first_fit", "cut_optimal"),
    *("prepare_tour", "tally_tour", "scan_tour", "scan_lanes", "write_neighbours"),
)
"""Only these ever run in float32."""

# Records that never leave the processor's stack.
RECORDS |= {
    "Totals": fields(
        "real cost distance travel duration early late overtime excess_load; int vehicles excess_vehicles broken"
    ),
    "Corners": fields(f"real[{CORNERS}] departure value"),
    # The routes from `settled` up to `count` wait. `slots` finds a route by its hash.
    "Pool": fields(
        f"Pooled* routes; int* stops queue slots; int memo_size stop_count count settled; int[{SIZES + 1}] places"
    ),
    "Pending": fields("Pool[1] pool; int count stops row"),
    "Doubts": fields(f"Pooled[{LANES}] routes; real[{LANES}] harmless; int[{LANES}] queue lane"),
    # The rest hold the named tuples of `LANES` lanes, field by field.
    "Moves": fields(f"real[{LANES}] fitness; int[{LANES}] routes broken low high at_low at_high shift"),
    "Legs": fields(f"real[{LANES}] length arrival advanced laps rest slope room; int[{LANES}] arc road entry"),
    "Walks": fields(f"real[{LANES}] clock load distance travel early late; int[{LANES}] here; Legs[1] home"),
    "Lanes": fields(
        f"""
        real[{LANES}] pace capacity harmless latest max_duration close alone;
        int[{LANES}] row cursor first limit gene following vehicle_type start end served listed position;
        Totals[{LANES}] totals; Legs[1] onward
        """
    ),
    "Bests": fields(f"real[{LANES}] departure distance travel duration early late overtime excess_load"),
    "Searches": fields(
        f"""
        real[{LANES}] pace capacity max_duration travel_cost duration_cost close last ceiling;
        real[{LANES}] departure lap_ends resume slope reach slack moving wall;
        int[{LANES}] index first size start end stop; Bests[1] best; Walks[1] walks
        """
    ),
}

ASSESS, BUILD, PLACE, ANNEAL = range(4)
"""The phases of a chain of `annealing`."""
TOUCHED, UNSAVED = 1, 2
"""The bits of `Chain.marks`: a route of `work` differs from `current`, or one of `current` from `best`."""
ORDERS = 16
"""How many rows `Chain.orders` has."""
SHORTLIST = 4
"""How many places for a customer are priced exactly, where an estimate is not enough."""

# The records of `annealing`, which only the CPU runs.
RECORDS |= {
    # A stop, or an end of a route, and the arc to `next`. See `bounds.py` for `leave` and `latest`.
    "Link": fields("real length leave latest; int road node next prev route"),
    # A link's place in the timetable, and the `Stretch` up to it and from it. `interval` holds its `clock`.
    "Timing": fields("real clock drive busy_to ready_to limit_to busy_from ready_from limit_from; int interval"),
    # The second line is exact, and holds while `priced`.
    "Tour": fields(
        """
        real load distance busy duration;
        real cost violation departure; int size kind; bool priced
        """
    ),
    # A plan under way. Tours from `span` on are empty. `used` is as in `plan.py`.
    "Draft": fields(
        """
        Link* links; Timing* timings; Tour* tours; int* used absent;
        real cost violation excess_load fitness; int span routes absent_count excess_vehicles
        """
    ),
    "Quote": fields("key route; real cost violation departure"),
    "Shortlist": fields(f"real[{SHORTLIST}] estimate; int[{SHORTLIST}] slot; real bar; int count size"),
    # One chain: its drafts and scratch; what `knowledge.py` tells of the instance (two lines); its settings (two
    # lines); the prices of this iteration; and its state.
    "Chain": fields(
        """
        Draft* work current best; Quote* quotes; int* stops slots seen marks touched unsaved queue; size* absences;
        int* neighbours lone_outfits; real* orders alone; real fastest sound time_scale lenient_rate;
        int neighbour_count near quote_count; bool timed exact choosy roams;
        real removed longest_string split_depth blink_rate trade_rate cut_rate open_rate leap_rate;
        real temperature margin least_weight; key seed; int rows phase most_routes;
        real per_load per_time per_vehicle per_route blinks; bool lenient;
        real load_weight; size draws; int touched_count unsaved_count queued stamp; bool found
        """
    ),
}

# The records of `enumeration`, likewise. `served` has a bit for each customer, and `busy` bounds the duration.
RECORDS |= {
    "Label": fields(
        "key served; real clock late load distance busy; int here kind start size parent sibling; bool beaten"
    ),
    # The type and the depot whose limits it counts against are -1 if they have none.
    "Column": fields("key served; real cost; int label end counted_kind counted_end sibling"),
    "Enumeration": fields(
        """
        Label* labels; Column* columns; int* label_heads column_heads stops; real fastest;
        int rows room buckets cursor label_count column_count; bool full
        """
    ),
}

CPU_KERNELS = {"anneal": ("annealing.chain", "Chain"), "enumerate_routes": ("enumeration", "Enumeration")}
"""As `KERNELS`, for those with no CUDA twin."""


@functools.cache
def dtype(kind: str, real: str) -> np.dtype[Any]:
    if kind.endswith("*"):
        return np.dtype(np.uintp)
    if kind.endswith("]"):
        item, count = kind[:-1].split("[")
        return np.dtype((dtype(item, real), int(count)))
    if kind in RECORDS:
        return np.dtype([(name, dtype(field, real)) for name, field in RECORDS[kind].items()], align=True)
    return np.dtype(
        {"real": real, "int": "int32", "byte": "uint8", "bool": "bool", "size": "int64", "key": "uint64"}[kind]
    )
