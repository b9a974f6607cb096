"""What a valid file means, as frozen values with every default and address filled in."""
