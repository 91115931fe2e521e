"""The words of sales histories."""

from jrd.model.fields import SOLD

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
        f"{SOLD}|quantity sold|unit sold|net item sold|quantity ordered|unit|sale",
        "quantity / invoiced|delivered|shipped|issued|used",
    ],
    "returned": ["returned / |quantity|unit"],
    "cancelled": ["cancelled|canceled / |on|date"],
    "kind": ["|order|invoice|financial|transaction|document|line|movement / status|type|state"],
}
