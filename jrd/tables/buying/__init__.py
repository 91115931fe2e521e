"""What a buyer's exports say beside the figures of a plan: stock, open orders and suppliers."""

from jrd.tables.buying.shape import Buying, OpenOrders

__all__ = ["Buying", "OpenOrders"]
