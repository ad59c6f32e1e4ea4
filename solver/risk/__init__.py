"""The spread of a plan's cost, plans for a cost limit, and rough estimates."""
