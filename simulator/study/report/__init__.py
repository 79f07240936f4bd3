"""The reports of a run, and of several side by side."""
