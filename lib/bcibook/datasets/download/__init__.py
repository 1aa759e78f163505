"""Downloads that leave a whole, verified file or none. No result depends on this code: the checksums fix the data."""
