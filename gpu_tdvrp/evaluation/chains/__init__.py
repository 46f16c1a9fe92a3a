"""Running chains of ruin and recreate, for `ruin-recreate` and for `Evaluator.improve`."""
