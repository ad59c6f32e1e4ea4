"""Other ways to order one level. Each has `solve(instance, seconds)`, and none imports ruleout."""
