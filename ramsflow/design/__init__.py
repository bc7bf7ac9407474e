"""MIL-HDBK-217F prediction, reliability allocation and design alternatives."""
