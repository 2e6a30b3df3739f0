"""Charts, drawn from the warehouse alone. Importing any module here imports matplotlib."""
