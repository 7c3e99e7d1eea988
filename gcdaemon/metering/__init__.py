"""From meter polls to billable records, hours and gas days."""
