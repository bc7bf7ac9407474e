"""FMECA, FHA and FRACAS."""
