"""The origin by destination matrix: estimation, ages, the linked step and network measures."""
