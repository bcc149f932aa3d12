"""What every question of distance needs: where people live, what is within reach, and travel times."""
