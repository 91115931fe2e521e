"""A plan followed over time. ``purchase`` is the way in.

step/     what to order on one day, within the suppliers' terms
service/  the levels to order up to, and a replay of that step on past sales

The modules here choose the plan, walk the step ahead from today, and describe its orders.
"""
