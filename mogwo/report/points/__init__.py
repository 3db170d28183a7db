"""Views of one operating point, in any of its states."""
