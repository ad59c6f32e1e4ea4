"""The use cases that all front ends share. They return plain values, and never print or prompt."""
