"""The functional autoregression family."""
