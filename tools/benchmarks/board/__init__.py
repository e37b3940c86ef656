"""What the firmware costs a board, and how its log holds up."""
