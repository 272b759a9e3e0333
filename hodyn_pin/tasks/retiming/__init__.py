"""The same path with the shortest timing that the limits allow."""
