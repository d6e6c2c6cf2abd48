"""Studies made of many solves: sweeps over a grid, and the design of step sizes."""
