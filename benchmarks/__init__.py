"""Speed and memory against peers timed in the same run. See docs/performance.md."""
