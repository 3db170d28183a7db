"""Views of whole fronts."""
