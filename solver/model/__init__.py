"""What a knowledge base means: scenarios, moves, evidence and the state of a diagnosis."""
