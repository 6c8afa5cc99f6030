"""The paper's Examples 1 to 4."""
