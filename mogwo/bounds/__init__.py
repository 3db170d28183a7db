"""Proven bounds: convex relaxations, their duals made safe, branching, and the gap."""
