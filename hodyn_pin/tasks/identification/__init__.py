"""`identify`: a payload, and each joint's armature, damping and friction, from logs."""
