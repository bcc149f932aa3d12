"""Age schedules of fertility and the path of its level."""
