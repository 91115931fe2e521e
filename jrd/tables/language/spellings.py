"""The headers of all columns, written as those of a ``Field`` are.

They are in the English of ``words.tokens``, so the glossary multiplies them.
"""

from jrd.model.fields import FIELDS
from jrd.tables.language.buying_words import ORDER_FIELDS

_ITEM = "item|sku|product|part|article|material"

#: Headers that mean one thing only. Such a column is read, or it stops the run.
CERTAIN = {
    "item": [
        f"{_ITEM} / |id|no|number|code",
        "id|code|i",
        "|item|product|part|article / name",
        "|item|product / description",
    ],
    **{name: list(field.certain) for name, field in FIELDS.items()},
    # A plan's columns.
    "k": ["k"],
    "f": ["f"],
    "cycle": ["|basic / cycle / |time"],
    "group": ["group"],
}

#: Headers that give way to a certain one. Of two that differ, the earlier line is taken.
LIKELY = {
    "item": [
        f"variant sku|internal reference|default code|stock code|{_ITEM} / |reference|id",
        "reference|barcode|ean|upc|gtin|variant barcode|handle|product variant",
        "title|row labels|product title|display name|material name|sku name",
        "article description|part description|material description|sku description",
    ],
    "supplier": [
        "|preferred|default|main|primary|principal / supplier / |name",
        "supplier / id|code|number|no",
    ],
    **{name: list(field.likely) for name, field in (ORDER_FIELDS | FIELDS).items()},
}

#: The paper's symbols, without their punctuation.
SYMBOLS = {
    **{name: field.symbols for name, field in FIELDS.items()},
    "item": "itemi",
    "k": "ki",
    "f": "fi",
    "cycle": "t",
}

#: Headers with two meanings.
VAGUE = {
    "cost": ("order_cost", "unit_cost"),
    "price": ("unit_cost", "unit_price"),
    "interest": ("interest_earned", "interest_charged"),
    "interest rate": ("interest_earned", "interest_charged"),
    "s": ("order_cost", "major_cost"),
}

#: Too unsure to read a column by, but worth a warning where the field has none.
SHORT = {
    "lead_time": "lt",
    "pack_size": "multiple",
    "shelf_life": "expiry",
    "on_hand": "available",
    "on_order": "transit inbound outstanding ordered",
}
#: With these, a header such as "Safety stock" is about something else.
OTHER_FIGURES = {
    *("safety", "maximum", "max", "reorder", "target", "cost", "price", "value", "turn", "date"),
    *("cover", "reserved", "buffer", "opening", "code", "id", "number", "deviation", "weight"),
}

#: Words in the header of a place that holds stock, and of a class that an item is put in.
PLACES = {"warehouse", "location", "store", "shop", "site", "branch", "depot", "plant", "lager"}
KINDS_OF_ITEM = {"supplier", "category", "brand", "family", "class", "manufacturer", "buyer"}

#: Words that say nothing of scale, unit or period, beside those above, in a column that is named.
HARMLESS = (
    "and actual base baseline by customer estimate est fcst for from historic historical "
    "moved new normal offtake our out outflow own per pick placing plan planned projected pull "
    "qty required requirement shipped throughput to typical use velocity withdrawal"
    " admin carry charge expense fee handling hold keep keeping need place stocking"
)

#: Exports that are known by a header of their own, and what their other headers then mean.
EXPORTS = {
    "Odoo": (
        "Internal Reference|Quantity On Hand|default_code|qty_available|Référence interne|"
        "Interne Referenz|Referencia interna|Order Reference|Order Lines/Product",
        {
            "unit cost": "Cost|Coût|Kosten|Coste|Costo",
            "on hand": "qty_available",
            "reserved": "Outgoing|outgoing_qty",
            "supplier": "Vendors|Vendors/Vendor|seller_ids/partner_id",
            "lead time (days)": "Delivery Lead Time|Vendors/Delivery Lead Time|Vendors/Lead Time|"
            "seller_ids/delay",
            "moq": "Vendors/Quantity|Vendors/Minimal Quantity|Minimal Quantity|seller_ids/min_qty",
            "product": "Order Lines/Product",
            "quantity": "Order Lines/Quantity",
        },
    ),
    "ERPNext": (
        "Valuation Rate|Default Unit of Measure|Last Purchase Rate",
        {"supplier": "Default Supplier (Item Defaults)|Supplier (Supplier Items)"},
    ),
    "Shopify": (
        "Variant SKU|Variant Price|Lineitem quantity|Product variant SKU",
        {
            "weight (g)": "Variant Grams|Weight value (grams)",
            "unit cost": "Cost per item",
            "selling price": "Price",
            "sku": "Lineitem sku|Product variant SKU",
            "title": "Lineitem name",
        },
    ),
    "Xero": ("InventoryItemCode", {"item code": "InventoryItemCode"}),
    "Zoho": ("Purchase Rate|Preferred Vendor", {"selling price": "Rate", "": "Item ID"}),
    "frePPLe": ("size minimum|size multiple|sizeminimum|sizemultiple", {"unit cost": "cost"}),
}
