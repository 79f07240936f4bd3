"""Which of a study's findings survive other settings. `simulator/panel` runs them."""
