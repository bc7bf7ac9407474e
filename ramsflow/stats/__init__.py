"""Trend, pooling, life, repairable, regression and frailty models, and the choice among them."""
