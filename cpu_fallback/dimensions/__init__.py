"""What a route carries and must keep to, beside its clock. Each *dimension* has one file.

`routing/walk.py` takes every dimension along a route, through those of these functions that it has:

    ..._at_start   when the vehicle leaves its depot
    ..._on_arc     for each arc
    ..._at_stop    at each customer
    ..._at_reload  at each depot in mid-route
    ..._at_end     when the route closes
    ..._before     at a customer, on a walk backwards

They serve one route or a vector of routes, on both back ends. `CONTRIBUTING.md` says how to add a rule.
"""
