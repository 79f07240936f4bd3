"""The findings and notes of a study, worded once for terminal, report and JSON."""
