"""Between the public functions and the kernels: checks, workspaces and threads."""
