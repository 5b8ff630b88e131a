"""Order books, clearing, the market calendar, file readers, the store and simulated markets."""
