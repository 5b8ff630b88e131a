"""Tables of other people's price forecasts."""
