"""What a market shows without any learning: one clearing, the screens, and the oracle's prediction."""
