"""The table of a run's scenarios, with a row for each curve."""

SCENARIOS = "scenarios.csv"
# Every such table has these. A paper may add its own after them.
SCENARIO_COLUMNS = ["item", "parameter", "value", "peak", "peak_date", "total", "last_date", "last_daily", "warning"]
