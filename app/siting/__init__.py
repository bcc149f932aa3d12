"""Schools and centres by distance: what `twpop sites` answers, from results alone."""
