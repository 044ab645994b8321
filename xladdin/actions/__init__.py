"""What the ribbon's buttons and the matching commands do to a workbook. Each returns a message for the user."""
