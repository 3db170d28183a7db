"""Figures as plain data. Nothing here knows of problems or results."""
