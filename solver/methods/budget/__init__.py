"""Plans with the best chance of finishing within a cost limit.

In this package a job is a test or a preparation step, as in scheduling. A case fits or finishes if
its diagnosis ends within the budget. `room` is the cost that may still be spent.
"""
