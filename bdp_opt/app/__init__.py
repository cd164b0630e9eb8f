"""The planner's app. `web` answers requests, and `tasks` is what its child processes run."""
