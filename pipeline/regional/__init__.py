"""From the nation to its states and foreign partners."""
