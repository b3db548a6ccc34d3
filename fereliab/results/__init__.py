"""What a run finds, as frozen types; their JSON view; and its summary in words."""
