// Written by `make headers` from cpu_fallback/genetic/records.py. Edit that file.
//
// The job of the genetic kernels.
#pragma once

// Kernels know a crossover by its place in this list.
enum { GRAFT, RSIX, ORDER };

constexpr int LONGEST_MOVED = 3;  // how many genes in a row a mutation moves, unless it trades tails
constexpr int RETYPE_ODDS = 6;  // where rows have types, one mutation in so many changes those

// A population and its children. A launch takes `rows` children, from `first` on.
template <class T> struct Generation {
    int *genes;  // `population` rows of `width`
    int *types;  // likewise, or null
    int *mate_genes;  // the rows that `mates` numbers
    int *mate_types;
    int *children;
    int *child_types;  // null with `types`
    int *rivals;  // for each child, the row whose place it may take
    int *parents;  // the row that it starts from; if null, that of its own number
    int *mates;  // and the row that it is crossed with; likewise
    int *neighbours;  // for each node, the `neighbour_count` that could best follow it
    int *ints;  // scratch, with `int_count` for each child in flight
    T *fitness;
    T *child_fitness;
    T *next_fitness;  // the population's, once the children have taken their places
    unsigned long long seed;
    long long generation;
    int first;
    int rows;
    int population;
    int width;
    int int_count;
    int tournament;  // how many rows enter one
    int reach;  // the clones that keep a child out are within so many rows of its rival
    int parent_reach;  // and its parent within so many
    int crossover;
    int crossover_chance;  // out of CERTAIN
    int mutation_chance;  // likewise
    int neighbour_count;  // with 0, a mutation swaps any two genes
    int longest_graft;  // the most genes that a child takes from its mate
    bool paired;  // whether children 2k and 2k + 1 have the same two parents
    bool no_copies;  // whether a child that is not crossed always mutates
};
