"""Forecasts that learn from many countries, their intervals, and the backtests that score them."""
