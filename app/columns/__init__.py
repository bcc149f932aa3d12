"""Arrays as tables by year and area, for the results and for the topics."""
