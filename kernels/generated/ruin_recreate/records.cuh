// Written by `make headers` from cpu_fallback/ruin_recreate/records.py. Edit that file.
//
// The jobs around a round of chains: their launch, their rows, their groups and the choice among them.
#pragma once
#include "dialect/basics.cuh"
#include "generated/solutions/records.cuh"
#include "generated/tables/records.cuh"

constexpr int NOBODY = 2;  // the `Rival.failures` that any chain outdoes
constexpr int PULLING = 16;  // so many of a customer's neighbours pull their routes into its group

// A GPU's launch, in which each of `rows` chains does at most so many iterations.
template <class T> struct ChainBatch {
    Chain<T> *chains;
    Tables<T> *tables;  // for each task; a row has that of its number, counted from `first`, modulo `task_count`
    int *most_done;  // is raised to the most iterations that a chain does in this launch; or null
    T temperature;
    int phase;
    int iterations;
    int first;
    int task_count;
    int rows;
};

// So many `rows` of a population, from `first` on, and a chain for each.
template <class T> struct RowChains {
    Chain<T> *chains;
    int *genes;
    int *types;  // or null
    int *order;  // each row's plan, as a `ScoreJob` gives it
    int *opens;
    bool *feasible;
    // If these are given, a chain keeps to where its row is unlike row `parents[row]` of `parent_genes`.
    int *parent_genes;
    int *parents;
    Key seed;
    T load_weight;
    int surroundings;  // so many neighbours of one such customer count as unlike too
    int first;
    int rows;
    int width;
    bool exact;  // whether a chain from an infeasible row is
    bool marked;
    bool wanders;  // whether a row takes its chain's last plan, unless that is infeasible and the best is not
    bool fullest_first;  // routes in this order are seldom run together by a split that fills them
};

// How well a chain has done. Fewer failures are better, and then a lower value.
template <class T> struct Rival {
    T value;
    int failures;  // 0 or 1, or NOBODY before any chain has ended
    int chain;  // its number in the round
};

// The best of the chains that have worked on one task.
template <class T> struct Winners {
    Rival<T> last;  // by the charge of its last plan
    Rival<T> best;  // by the fitness of its best plan; it fails if that is infeasible
    T first_weight;  // the price of excess load that each chain started with
    T last_weight;  // the one that the winner of `last` has come to
    Long all_iterations;
    Long most_iterations;  // of one chain
    int size;  // of the task's visits
};

// Chains that have ended, numbered from `first` on. A row is a task, and chain k has had task k modulo `rows`.
template <class T> struct Choosing {
    Chain<T> *chains;
    Winners<T> *winners;  // for each task
    Visit<T> *lasts;  // `width` for each task, or null
    Visit<T> *bests;  // likewise
    int first;
    int chain_count;
    int rows;
    int width;
    bool found;  // whether the search knew a feasible plan when the round began
};

template <class T> struct GroupedRoute {
    T weight;  // random, over its size
    int first;  // visit
    int pull;  // how often its customers are neighbours of those of the growing group
    int border;  // and of those of any group
    bool taken;
};

// The division of a plan into groups of neighbouring routes, with about as many customers in each.
template <class T> struct Grouping {
    Visit<T> *visits;
    int *groups;  // for each visit
    Numbering<T> numbering;  // of the whole instance
    int *route_of;  // for each node, or -1
    GroupedRoute<T> *routes;
    Key seed;
    int size;  // of `visits`
    int group_count;
};

// The tables of a group of routes, out of those of the instance.
template <class T> struct Extract {
    Visit<T> *visits;
    Numbering<T> whole;
    Numbering<T> part;
    Node<T> *nodes;
    Needs<T> *needs;
    Ties<T> *ties;
    Nearest<T> *nearest;
    Arc<T> *arcs;
    int size;  // of `visits`
};

// A GPU's launch, with a group in each row.
template <class T> struct ExtractBatch {
    Extract<T> *groups;
    int rows;
};
