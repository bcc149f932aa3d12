"""Limits on input, well above real use, so that a wrong file is refused before it fills the memory."""

FILE_BYTES = 500 * 2**20
UNPACKED_BYTES = 1024 * 2**20
SHEET_CELLS = 50_000_000
SCENARIO_BYTES = 5 * 2**20
AREAS = 20_000
LINKED_AREAS = 1_000
FIRST_YEAR, LAST_YEAR = 1800, 2300
HORIZON = 150
SIMULATIONS = 100_000
COUNT = 10**10
EXCEL_ROWS = 1_048_575
"""Under a row of headings. Excel opens no more of a CSV file, and saves only what it opened."""
