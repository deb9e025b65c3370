"""Series from files: the user's own, and those that ship with the library."""
