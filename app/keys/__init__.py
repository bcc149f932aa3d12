"""What the engine's scenario keys and the topics' are made of: types of value, their source, and the places they
name."""
