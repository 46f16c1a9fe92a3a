"""A plan as linked lists, and the record of which routes an iteration has touched.

Customer c has link c. Route r has two more, its head and its tail, whose nodes are its depots.
A customer that is in no route is *absent*, and its link's `route` is -1.
"""

from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.pointer import copy
from cpu_fallback.layout import TOUCHED, UNSAVED
from cpu_fallback.route import arc_between


@inline
def head_of(t: Ref, route: int) -> int:
    return int(t.nowhere + 2 * route)


@inline
def tail_of(t: Ref, route: int) -> int:
    return int(t.nowhere + 2 * route + 1)


@inline
def is_stop(t: Ref, link: int) -> bool:
    return bool(link < t.nowhere)


@inline
def join(t: Ref, links: Ref, first: int, second: int) -> None:
    a, b = links[first], links[second]
    arc = arc_between(t, a.node, b.node)
    a.next, b.prev, a.length, a.road = second, first, arc.length, arc.road


@inline
def touch(job: Ref, route: int) -> None:
    job.work.tours[route].priced = False
    if not job.marks[route] & TOUCHED:
        job.marks[route] |= TOUCHED
        job.touched[job.touched_count] = route
        job.touched_count += 1


@inline
def take_out(job: Ref, customer: int) -> None:
    """Make a customer absent. The caller joins the links on its two sides."""
    work = job.work
    work.tours[work.links[customer].route].size -= 1
    work.links[customer].route = -1
    work.absent[work.absent_count] = customer
    work.absent_count += 1


@inline
def count_vehicle(t: Ref, work: Ref, route: int, change: int) -> None:
    """Take a route's vehicle and its room at the end depot, or with a `change` of -1 give them back."""
    end = work.links[tail_of(t, route)].node
    work.routes += change
    work.used[work.tours[route].kind] += change
    if end != t.nowhere:
        work.used[t.type_count + end] += change


@inline
def lacks_vehicle(t: Ref, work: Ref, kind: int) -> bool:
    return bool(work.used[kind] >= t.fleet[kind].count)


@inline
def lacks_room(t: Ref, work: Ref, end: int) -> bool:
    return bool(end != t.nowhere and work.used[t.type_count + end] >= t.depots[end].max_arrivals)


@inline
def vacant_route(t: Ref, job: Ref) -> int:
    """An empty route, with its head and its tail next to each other."""
    work, route = job.work, 0
    while route < work.span and work.tours[route].size:
        route += 1
    work.span = max(work.span, route + 1)
    work.links[head_of(t, route)].next, work.links[tail_of(t, route)].prev = tail_of(t, route), head_of(t, route)
    return route


@routine
def copy_routes(t: Ref, job: Ref, target: Ref, source: Ref, routes: Ref, count: int) -> None:
    """Make two drafts equal that differ only in these routes and in who is absent."""
    links, timings = source.links, source.timings
    for k in range(count):
        copy(target.tours[routes[k]], source.tours[routes[k]])
        link, tail = head_of(t, routes[k]), tail_of(t, routes[k])
        while source.tours[routes[k]].size:
            copy(target.links[link], links[link])
            if job.timed:
                copy(target.timings[link], timings[link])
            if link == tail:
                break
            link = links[link].next
    for k in range(source.absent_count):
        target.absent[k] = source.absent[k]
        target.links[source.absent[k]].route = -1
    for k in range(t.type_count + t.depot_count):
        target.used[k] = source.used[k]
    target.cost, target.violation, target.excess_load = source.cost, source.violation, source.excess_load
    target.fitness, target.span, target.routes = source.fitness, source.span, source.routes
    target.absent_count, target.excess_vehicles = source.absent_count, source.excess_vehicles


@inline
def end_iteration(t: Ref, job: Ref, kept: bool) -> None:
    """Make `work` the current draft, or undo it."""
    target, source = (job.current, job.work) if kept else (job.work, job.current)
    copy_routes(t, job, target, source, job.touched, job.touched_count)
    for k in range(job.touched_count):
        route = job.touched[k]
        job.marks[route] &= UNSAVED
        if kept and not job.marks[route]:
            job.marks[route] = UNSAVED
            job.unsaved[job.unsaved_count] = route
            job.unsaved_count += 1
    job.touched_count = 0


@inline
def save_best(t: Ref, job: Ref) -> None:
    copy_routes(t, job, job.best, job.current, job.unsaved, job.unsaved_count)
    for k in range(job.unsaved_count):
        job.marks[job.unsaved[k]] = 0
    job.unsaved_count = 0
