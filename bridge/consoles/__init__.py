"""Other programs' files, and test senders."""
