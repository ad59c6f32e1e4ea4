"""Planning over beliefs: tests that can be wrong, repairs, `without` and several answers.

Start at `planner`. `space` applies Bayes' rule to many states at once, with the tables of `moves`
and `machine`. `graph`, `counted_graph`, `subset_table` and `budget` search for a proven plan, and
`bounds` gives lower bounds where they cannot finish. `rules` then chooses moves greedily, with
`worth` and `look_ahead`. `guided` and `simulation` price a rule, and `policy` runs one in a
session.

A belief is the probability of each scenario, given the results so far. A move is a test, a step or
a repair. A gate is a move that other moves must wait for. To price a rule is to compute its
expected cost. The tips of a search are the states that it has reached but not yet expanded.
"""
