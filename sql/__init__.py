"""The warehouse: its tables and views, and the code that builds and opens it."""
