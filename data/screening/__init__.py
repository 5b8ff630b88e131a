"""Find implausible data in a stored market, and keep it from the models.

Suspicion is worked out from the data, never stored. docs/using/suspect-data.md gives the rules.
"""
