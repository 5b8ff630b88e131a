"""Read-only tables at `api/NAME.csv` and `api/NAME.json`, for spreadsheets and scripts."""

# Requests that wait for a job. Each holds one of the server's threads, and the screens need others.
MAX_WAITING = 10
