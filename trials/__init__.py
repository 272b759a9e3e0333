"""The trial ground: logs whose truth comes from MuJoCo, and how often the verdict is right."""
