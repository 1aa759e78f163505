"""What every format needs after it is parsed: names, units, timing, events and quality."""
