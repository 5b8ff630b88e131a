"""What is worked out from the months of a market or a zone, and kept for reuse."""
