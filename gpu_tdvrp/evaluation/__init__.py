"""What `Evaluator` delegates: populations, scores, schedules, travel times and scans."""
