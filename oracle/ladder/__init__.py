"""The ladder of prices: truthful, Nash, correlated, coarse, cartel and monopoly."""
