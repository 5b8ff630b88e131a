"""Look back at a past day: what cleared, what was forecast, and what moved."""
