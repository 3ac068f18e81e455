"""What every layer needs: errors, progress, compiled kernels and the user's folders."""
