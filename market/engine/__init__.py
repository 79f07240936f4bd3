"""The compiled twin of the reference clearing: simplex, tie and price rules, and the cache of outcomes."""
