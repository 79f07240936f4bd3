"""The reference clearing: the ISO's procedure, the tie and price rules, and settlement."""
