"""Animation in Meshcat. Only `animate` can be imported without loading Meshcat."""
