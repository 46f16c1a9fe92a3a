// Written by `make headers` from cpu_fallback/genetic/records.py. Edit that file.
//
// The jobs of the genetic kernels.
#pragma once
#include "dialect/basics.cuh"

constexpr int LONGEST_MOVED = 3;  // how many genes in a row a mutation moves, unless it trades tails
constexpr int LONGEST_GRAFT = 16;  // the most genes that a child takes from its mate
constexpr int RETYPE_ODDS = 6;  // where rows have types, one mutation in so many changes those

// Parents, their mates and their children. A launch takes `rows` children, from `first` on.
template <class T> struct BreedJob {
    int *genes;  // rows of `width`
    int *types;  // likewise, or null
    int *mate_genes;  // the rows that `mates` numbers
    int *mate_types;
    int *children;
    int *child_types;  // null with `types`
    int *parents;  // for each child, the row that it starts from; if null, that of its own number
    int *mates;  // and the row that it is crossed with; likewise
    int *neighbours;  // for each node, the `neighbour_count` that could best follow it
    int *ints;  // scratch, with `int_count` for each child in flight
    Key seed;
    Long generation;
    int first;
    int rows;
    int width;
    int int_count;
    int crossover;
    int crossover_chance;  // out of CERTAIN
    int mutation_chance;  // likewise
    int neighbour_count;  // with 0, a mutation swaps any two genes
    bool paired;  // whether children 2k and 2k + 1 have the same two parents
    bool no_copies;  // whether a child that is not crossed always mutates
};

// A population whose parents are chosen, and whose children may take the places of its rows.
template <class T> struct Generation : BreedJob<T> {
    int *rivals;  // for each child, the row whose place it may take
    T *fitness;
    T *child_fitness;
    T *next_fitness;  // the population's, once the children have taken their places
    int population;
    int tournament;  // how many rows enter one
    int reach;  // the clones that keep a child out are within so many rows of its rival
    int parent_reach;  // and its parent within so many
};

// Marked rows without padding, from `first` on, whose shipments are made whole in place.
template <class T> struct MendJob {
    int *genes;
    int *types;  // or null
    int *ints;  // scratch, with `int_count` for each row in flight
    int int_count;
    int first;
    int rows;
    int width;
};
