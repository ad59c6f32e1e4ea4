"""The cheapest order of one level's tests, as a scheduling problem on numbered jobs."""
