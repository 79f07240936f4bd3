"""The order book, and the constraints from which every program of the ISO is built."""
