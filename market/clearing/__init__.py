"""The reference clearing, in cvxpy: the ISO's procedure, the tie and price rules, and settlement."""
