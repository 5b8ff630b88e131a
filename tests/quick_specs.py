"""Settings that make a slow model quick enough for tests that run every model."""

QUICK = {}
