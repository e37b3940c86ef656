"""What a gait study gets from its wearers: daily measures, and their own speed."""
