"""Chapter 5: rankings and searches that choose features and electrodes."""
