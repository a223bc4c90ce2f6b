"""Grasp candidates, placements, and what rests on what: plain functions of geometry."""
