"""What a dispatcher writes in the course of a day: the stops that are done, and a timetable that has been edited."""
