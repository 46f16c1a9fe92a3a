"""The parts of `ruin-recreate` that steer its kernel."""
