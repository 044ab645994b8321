"""Everything in Tenorbook that knows about spreadsheets. The sheet functions are in `xladdin.udfs`."""
