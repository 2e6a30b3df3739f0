"""Charts, the HTML report and exports, made from the warehouse alone."""
