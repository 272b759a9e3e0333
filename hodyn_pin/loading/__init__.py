"""From a URDF or xacro file to a robot: read, parse, clean, check, describe."""
