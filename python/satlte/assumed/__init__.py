"""What M.2047 has lost or never said, a file for each subject. The manual lists every value."""
