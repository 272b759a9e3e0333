"""The one view of a motion, which `check`, `identify`, `retime` and the page all read."""
