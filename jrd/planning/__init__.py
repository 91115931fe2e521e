"""All that a planner gets, by group. Each folder rests on those before it.

plans/      the proven rhythm, at average demand
forecasts/  the demand ahead, and the stock that covers it
orders/     a plan followed over time
backtest/   what that would have done on past sales
"""
