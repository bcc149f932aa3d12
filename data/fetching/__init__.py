"""Building a data folder from the Ministry of the Interior's services."""
