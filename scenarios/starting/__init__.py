"""What `init` writes: a first scenario for a user's files."""
