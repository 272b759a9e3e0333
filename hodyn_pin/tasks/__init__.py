"""What a user asks of a motion: to check, retime, identify or simulate it."""
