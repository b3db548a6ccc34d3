"""From stress fields to the cycles at their hot spots."""
