"""A planner's sheets: stops, fleet, traffic and matrices in, and timetables out."""
