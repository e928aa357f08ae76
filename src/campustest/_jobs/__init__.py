"""Running independent tasks: on threads or an executor, with progress and a checkpoint."""
