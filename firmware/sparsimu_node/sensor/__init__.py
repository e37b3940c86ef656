"""Samples from the I2C sensor's FIFO."""
