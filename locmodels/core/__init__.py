"""What every problem shares: its contract, its methods, and the proof of an answer."""
