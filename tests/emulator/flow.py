"""The order in which a warp takes the blocks of a function, so that lanes that have parted meet again."""

import networkx as nx


def ranks_of(successors):
    """A block ranks after those that lead to it. A loop's blocks stay together, and ("end", head) follows them.

    This is the weak topological order of Bourdoncle (1993).
    """
    graph = nx.DiGraph(dict(enumerate(successors)))
    reached = {block: turn for turn, block in enumerate(nx.dfs_preorder_nodes(graph, 0))}
    return {place: rank for rank, place in enumerate(in_order(graph.subgraph(reached).copy(), reached))}


def in_order(graph, reached):
    parts = nx.condensation(graph)
    members = nx.get_node_attributes(parts, "members")
    for part in nx.lexicographical_topological_sort(parts, key=lambda part: min(members[part])):
        yield (head := min(members[part], key=reached.get))
        if len(members[part]) > 1:
            yield from in_order(graph.subgraph(members[part] - {head}).copy(), reached)
        yield "end", head


def rank_on_entering(ranks, source, target):
    """A lane that goes round a loop again waits at its end for the others."""
    return ranks[target] if ranks[target] > ranks[source] else ranks.get(("end", target), ranks[target])
