"""What the profiles keep of the motion, and in how many bytes."""
