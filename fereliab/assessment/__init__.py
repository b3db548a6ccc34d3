"""Where and how badly: from unit stresses and a load to the cycles at the worst locations."""
