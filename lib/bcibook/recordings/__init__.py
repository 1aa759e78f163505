"""What a recording is (runs, cues, trials, electrodes), and how a file becomes one."""
