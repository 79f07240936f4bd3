"""`run --panel`: the study again under other learners, lists, tie rules and loads."""
