"""Candidate changes to a market, from the least onward, each judged by the oracle.

No lever acts in one direction: collusion can vanish and come back along it. So there is no bisection.
"""
