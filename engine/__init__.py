"""The session: its events, and the experta facts and rules that drive it. No I/O."""
