"""What readers are given: executed chapters, the site, chapters/ and the stored results."""
