"""The least change that holds a cartel's price to a ceiling, or leaves no collusive state, and what it does."""
