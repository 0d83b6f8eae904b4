"""Records as their differences from the nearest earlier one."""
