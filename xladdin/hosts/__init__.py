"""The programs that call the sheet functions: Excel through xlwings, and the headless runner."""
