"""Plans: what to test next, what that costs, and the proof that nothing is cheaper."""
