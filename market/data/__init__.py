"""The grid, the participants and the rules: plain and frozen."""
