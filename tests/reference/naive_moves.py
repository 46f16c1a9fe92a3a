"""Every move, listed plainly and in the documented order."""

import itertools


def tour_neighbours(row, kind):
    """`row` has no padding. Each neighbour is a list."""
    for i, j in itertools.permutations(range(len(row)), 2):
        neighbour = list(row)
        if kind == "insert":
            neighbour.insert(j, neighbour.pop(i))
        elif i > j:
            continue
        elif kind == "swap":
            neighbour[i], neighbour[j] = row[j], row[i]
        else:
            neighbour[i : j + 1] = neighbour[i : j + 1][::-1]
        yield neighbour


def plan_neighbours(routes, types, spare_types, kind):
    """Each neighbour as the customers of the routes that it touches, and the type of a new route."""
    places = [(r, i) for r, route in enumerate(routes) for i in range(len(route))]
    slots = [(r, i) for r, route in enumerate(routes) for i in range(len(route) + 1)]
    if kind in ("relocate", "or-opt"):
        for size, (r, i) in itertools.product((1,) if kind == "relocate" else (2, 3), places):
            block, rest = routes[r][i : i + size], routes[r][:i] + routes[r][i + size :]
            for s, route in enumerate(routes) if len(block) == size else ():
                target = rest if s == r else route
                for j in range(len(target) + 1):
                    if (s, j) != (r, i):
                        yield {r: rest, s: target[:j] + block + target[j:]}, None
            for new in spare_types if kind == "relocate" else ():
                if rest or new != types[r]:
                    yield {r: rest, len(routes): block}, new
    elif kind == "two-opt-star":
        for (r, i), (s, j) in itertools.combinations(slots, 2):
            if r != s and routes[r][i:] + routes[s][j:]:
                yield {r: routes[r][:i] + routes[s][j:], s: routes[s][:j] + routes[r][i:]}, None
    elif kind == "permute3":
        for r, i in places:
            for k in range(i + 2, len(routes[r])):
                for j, order in itertools.product(range(i + 1, k), list(itertools.permutations(range(3)))[1:]):
                    route = list(routes[r])
                    route[i], route[j], route[k] = (routes[r][(i, j, k)[source]] for source in order)
                    yield {r: route}, None
    elif kind in ("exchange", "two-opt"):
        for (r, i), (s, j) in itertools.combinations(places, 2):
            changed = {r: list(routes[r]), s: list(routes[s])}
            if kind == "exchange":
                changed[r][i], changed[s][j] = routes[s][j], routes[r][i]
                yield changed, None
            elif r == s:
                changed[r][i : j + 1] = routes[r][i : j + 1][::-1]
                yield changed, None
