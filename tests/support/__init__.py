"""Made-up data and stand-in services for the tests."""
