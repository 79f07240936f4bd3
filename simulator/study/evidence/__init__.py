"""Is it really collusion? Tests of the frozen learners, measures of the harm, and the verdict."""
