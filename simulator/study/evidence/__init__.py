"""Is it really collusion? Tests of the frozen learners: forced moves, and best replies."""
