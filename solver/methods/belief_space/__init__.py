"""Planning over beliefs: tests that can be wrong, repairs, `without` and several answers.

Start at `planner`. `space` applies Bayes' rule to many states at once, with the tables of `moves`
and `machine`. `graph`, `counted_graph`, `subset_table` and `budget` search for a proven plan, and
`bounds` gives lower bounds where they cannot finish. `rules` then chooses moves greedily, with
`worth` and `look_ahead`. `guided` and `simulation` price a rule, and `policy` runs one in a
session.
"""
