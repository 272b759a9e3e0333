"""From a coordinate's samples to its spline."""
