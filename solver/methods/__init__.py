"""The search algorithms. Each takes a problem and returns a policy with a lower bound."""
