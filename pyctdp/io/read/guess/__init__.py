"""What each line and column of a file holds. Each step writes its findings in the plan."""
