"""Forecasts, backtests, maintenance intervals, spares and alerts."""
