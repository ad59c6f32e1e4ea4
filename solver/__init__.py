"""Plans: what to test next, what that costs, and the proof that nothing is cheaper.

Some words are used throughout. A leaf is a cause with no causes below it. A scenario is a set of
leaves that are present together, and an overlap is a scenario with several. A weight says how often
a scenario occurs. A move is a test, a step or a repair. A policy chooses the next move in any
state.
"""
