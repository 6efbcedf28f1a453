"""Backtests of forecasters, and the papers' tables."""
