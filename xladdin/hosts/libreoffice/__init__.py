"""LibreOffice Calc. `extension` runs in its Python, and forwards each call to `server`, which runs in ours."""
