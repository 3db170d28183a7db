"""What every package needs: errors, wording, files, progress, arrays and the version."""
