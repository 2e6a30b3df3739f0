"""The simulated country, DEMO: lives drawn from stated parameters, written as the publishers write."""
