"""Going on after an error or a hang, and telling the host of it later."""
