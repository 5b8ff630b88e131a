"""Other people's price forecasts: into the store, and out again for scoring."""
