"""The demand ahead, and the level of stock that covers it."""
