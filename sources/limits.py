"""Limits on input, far above HFD's whole archive (40 MB zipped). Anything past them is refused unread."""

MAX_FILE_BYTES = 500 * 2**20
MAX_ZIP_BYTES = 4 * 2**30
"""What one zip may expand to, nested zips included."""
MAX_ZIP_MEMBERS = 20_000
MAX_ZIP_DEPTH = 3
MAX_ROWS = 5_000_000
