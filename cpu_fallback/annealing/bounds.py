"""What each link knows of its route, so that a place can be judged in constant time.

`leave` and `latest` are exact, and decide whether a customer fits between two others. They let a vehicle
wait, so where it may not they only rule places out.
"""

from math import inf

from cpu_fallback.annealing.draft import head_of, is_stop, join, tail_of
from cpu_fallback.annealing.timing import sum_stretches, time_arc
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.traffic import advance, arrive


@inline
def leave_after(t: Ref, before: Ref, node: Ref, pace: Real) -> Real:
    return larger(arrive(t, before.road, before.leave, before.length * pace), node.open) + node.service


@inline
def latest_before(t: Ref, link: Ref, latest: Real, pace: Real) -> Real:
    """The latest arrival that adds no lateness here, and reaches the next link by `latest`."""
    node = t.nodes[link.node]
    if link.length > 0 and latest < inf:
        latest = advance(t, link.road, latest, -link.length * pace)
    return larger(smaller(latest - node.service, node.deadline), node.open)


@routine
def mend(t: Ref, job: Ref, first: int, last: int) -> None:
    """Bring a route up to date after its arcs from link `first` to link `last` have changed."""
    work = job.work
    links, route = work.links, work.links[first].route
    pace, tail = t.fleet[work.tours[route].kind].pace, tail_of(t, route)

    link, past = first, False
    while link != tail:
        before, link = links[link], links[link].next
        leave, past = leave_after(t, before, t.nodes[links[link].node], pace), past or link == last
        if past and leave == links[link].leave:
            break
        links[link].leave = leave

    link, past = links[last].prev, False
    while is_stop(t, link):
        here = links[link]
        latest, past = latest_before(t, here, links[here.next].latest, pace), past or link == first
        if past and latest == here.latest:
            break
        here.latest, link = latest, here.prev

    if job.timed:
        link = first
        while link != last:
            time_arc(t, links[link], work.timings[link], pace)
            link = links[link].next
        sum_stretches(t, work, route, first, last)


@routine
def rebuild(t: Ref, job: Ref, route: int) -> None:
    """Work out all of a route from its type, its depots and the order of its links."""
    links, tour, head, tail = job.work.links, job.work.tours[route], head_of(t, route), tail_of(t, route)
    link, size, load, distance = head, -1, 0.0, 0.0
    while link != tail:
        here = links[link]
        join(t, links, link, here.next)
        size, load, distance = size + 1, load + t.nodes[here.node].demand, distance + here.length
        here.route, link = route, here.next
    tour.size, tour.load, tour.distance = size, load, distance
    links[head].leave, links[head].latest = t.depots[links[head].node].open, t.depots[links[head].node].latest_departure
    links[tail].route, links[tail].latest = route, t.nodes[links[tail].node].deadline
    mend(t, job, head, tail)
