"""What every layer shares: errors, argument checks, points, and the manners of results."""
