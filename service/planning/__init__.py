"""Plans, stagings and risk for a knowledge base and a case."""
