"""The code that writes the template workbooks."""
