"""The headers of each field. ``/`` parts a phrase, ``|`` gives a part's choices, and order is free.

They are in the English of ``words.tokens``, so the glossary multiplies them.
"""

_HOLDING = "holding|carrying|storage|inventory holding|inventory carrying"
_RATE = "rate|cost rate|charge|percent|cost percent"
_ITEM = "item|sku|product|part|article|material"
_SOLD = "demand|usage|consumption|sold|sales quantity|sales unit|sales volume"

#: Headers that mean one thing only. Such a column is read, or it stops the run.
CERTAIN = {
    "item": [
        f"{_ITEM} / |id|no|number|code",
        "id|code|i",
        "|item|product|part|article / name",
        "|item|product / description",
    ],
    "demand": ["demand|usage|consumption / |rate|quantity|forecast", "sales quantity|sold"],
    "order_cost": [
        "|minor|item|fixed|warehouse|warehouse minor / order|ordering|setup|set up / cost",
        "minor|replenishment / cost",
    ],
    "holding_cost": [f"{_HOLDING} / |cost", "inventory cost"],
    "warehouse_holding_cost": [f"warehouse|wh|dc|depot / {_HOLDING} / |cost"],
    "retailer_holding_cost": [f"retailer|retail|store|shop / {_HOLDING} / |cost"],
    "holding_rate": [f"{_HOLDING} / {_RATE}"],
    "warehouse_holding_rate": [f"warehouse|wh|dc|depot / {_HOLDING} / {_RATE}"],
    "retailer_holding_rate": [f"retailer|retail|store|shop / {_HOLDING} / {_RATE}"],
    "delivery_cost": [
        "|outbound / delivery|transport|transportation|shipping|shipment|freight / cost|fee",
        "outbound cost",
    ],
    "unit_cost": ["purchase|purchasing|buying|buy / cost|price", "unit cost|cost price|item cost"],
    "unit_price": ["selling|sale|sell|retail / price", "unit price"],
    "weight": ["weight|mass / |item|gross"],
    "interest_earned": ["interest earned / |rate"],
    "interest_charged": ["interest / charged|paid|payable / |rate"],
    "credit_period": ["|trade / credit / |period|term|time", "payment term"],
    "truck_capacity": ["truck|vehicle / capacity|limit"],
    "major_cost": ["major|joint / |order|ordering|setup / cost"],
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
    "demand": [
        f"|total|sum|net|expected|estimated|forecast|forecasted|item / {_SOLD} / |quantity|volume",
        "forecast|used|consumed|issued|demanded|net item sold|quantity used|quantity issued",
    ],
    "order_cost": ["fixed cost order|reorder cost|po cost|purchase order cost|order fee"],
    "holding_cost": ["stock holding cost|inventory maintenance cost|stock cost holding"],
    "unit_cost": [
        "purchase rate|last purchase rate|last purchase price|supplier price|supplier cost",
        "standard cost|standard price|valuation rate|landed cost|product cost|variant cost",
    ],
    "unit_price": ["list price|variant price|standard selling rate|selling rate|standard rate"],
    "weight": ["weight / product|variant|shipping|package", "net weight"],
    "demand_sd": [f"deviation / |{_SOLD}|sales"],
    "lead_time": [
        "|supplier|purchase|delivery|replenishment|procurement|order / lead time|lead",
        "delivery time",
    ],
    "service_level": ["|target|cycle|desired|required / service level", "csl|service target"],
    "moq": [
        "|supplier / moq / |quantity",
        "minimum / order|purchase / |quantity|size",
        "size minimum",
    ],
    "pack_size": [
        "case|pack|carton|box / size|quantity / |unit",
        "case pack / |size|quantity / |unit",
        "order|size|lot|purchase / multiple / |quantity",
        "quantity multiple|unit per case|unit per pack|unit per box|unit per carton",
    ],
    "shelf_life": ["shelf life"],
    "on_hand": [
        "on hand / |quantity|stock|inventory|current",
        "|current / stock|inventory / |quantity|level",
        "variant inventory quantity|current quantity|balance quantity|stock available",
    ],
    "on_order": ["on order / |quantity|stock", "incoming|open po|open purchase order / |quantity"],
}

#: The paper's symbols, without their punctuation.
SYMBOLS = {
    "demand": "d di",
    "order_cost": "siw swi sw si",
    "holding_cost": "h hi",
    "warehouse_holding_cost": "hiw hwi hw",
    "delivery_cost": "sir sri sr",
    "retailer_holding_cost": "hir hri hr",
    "unit_cost": "c ci",
    "unit_price": "p pi",
    "weight": "b bi",
    "interest_earned": "ie",
    "interest_charged": "ip",
    "credit_period": "m",
    "truck_capacity": "bir bri br",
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

#: The columns of sales lines.
SALES = {
    "date": [
        "order|sale|invoice|posting|transaction|document|sold / date",
        "date|day|created|created on|timestamp|datetime|date time|time|order on|due|due date",
        "week|month|period|quarter|year month|week start|week starting|week ending|start date",
        "delivery|ship|shipping|shipment|creation|movement / date",
    ],
    "quantity": [
        "stock quantity|quantity in stock uom|quantity as per stock uom",
        "|net|sum|total|order|sale|lineitem|product uom|sold / quantity",
        f"{_SOLD}|quantity sold|unit sold|net item sold|quantity ordered|unit|sale",
        "quantity / invoiced|delivered|shipped|issued|used",
    ],
    "returned": ["returned / |quantity|unit"],
    "cancelled": ["cancelled|canceled / |on|date"],
    "kind": ["|order|invoice|financial|transaction|document|line|movement / status|type|state"],
}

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
    "Zoho": ("Purchase Rate|Preferred Vendor", {"selling price": "Rate", "": "Item ID"}),
    "frePPLe": ("size minimum|size multiple|sizeminimum|sizemultiple", {"unit cost": "cost"}),
}
