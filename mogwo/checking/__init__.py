"""Replaying given control settings, such as a paper's, and judging them."""

from mogwo.checking.replay import check
from mogwo.checking.verdicts import Replay

__all__ = ["Replay", "check"]
