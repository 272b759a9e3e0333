"""What a plot shows, as arrays and names. It knows no page and no torques."""
