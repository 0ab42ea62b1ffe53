"""Worker processes. egglog cannot be interrupted, so only a process can keep a time limit."""
