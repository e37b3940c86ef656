"""The host's speed, memory and endurance."""
