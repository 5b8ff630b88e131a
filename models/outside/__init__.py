"""Models that other packages add: finding them, checking them, and containing their faults."""
