"""What undeclared inputs seem to be, from their words, their values and their use."""
