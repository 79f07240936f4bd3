"""Any scenario as a PettingZoo environment."""
