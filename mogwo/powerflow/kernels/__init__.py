"""The compiled code. It knows arrays alone, and all that it inlines is in this folder."""
