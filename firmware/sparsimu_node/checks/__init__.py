"""What `deploy`, `doctor` and the tests run on a board. A node needs none of it."""
