"""The words of stock systems: the headers that only a buyer needs, and the cells below them.

Headers are written as those of a ``Field`` are, and cells as folded patterns.
"""

import re

from jrd.model.fields import SIGNED, Field, Kind, Role

#: These decide orders alone, so an instance has none of them.
# fmt: off
_OF_ORDERS = (
    Field(
        "shortage_cost", Kind.MONEY, Role.STOCK, per="unit", blank=0.0,
        flag=("X", "what a unit that is short costs, in place of a service level"),
        likely=("shortage|stockout|stock out|lost sale|backorder / cost|penalty",),
    ),
    Field(
        "min_order_value", Kind.MONEY, Role.STOCK, per="order", blank=0.0,
        flag=("X", "the least that an order from a supplier must be worth"),
        likely=(
            "|supplier / mov|minimum order amount|minimum purchase amount",
            "minimum order / montant|importe|betrag",
        ),
    ),
    Field(
        "reserved", Kind.COUNT, Role.STOCK, blank=0.0,
        likely=(
            "reserved|allocated|committed|reserviert|reservierte|reservierter|reservado|reservada"
            " / |quantity|stock",
            "reserve|reservee / |quantity",
            "quantity on sale order",
        ),
    ),
    Field(
        "available", Kind.COUNT, Role.STOCK, SIGNED, blank=0.0,
        likely=(
            "available|verfugbar|verfugbare|verfugbarer|free to use / |quantity|stock|inventory",
            "free stock|freier stock|available for sale|available to sell",
        ),
    ),
    Field(
        "purchase_factor", Kind.COUNT, Role.STOCK, per="purchase", blank=0.0,
        likely=(
            "|purchase|uom|purchase uom / conversion|umrechnung / |factor|faktor|facteur",
            "purchase|purchase uom|uom / factor",
            "quantity purchase / unit|uom",
            "umrechnungsfaktor",
        ),
    ),
    Field("break_quantity", Kind.COUNT, Role.STOCK, per="order", blank=0.0),
)
# fmt: on
ORDER_FIELDS = {field.name: field for field in _OF_ORDERS}

_UNIT = "unit|uom|um"
_IS_ON = "active|enabled|purchasable|can be purchased|actif|aktiv|activo"
_IS_OFF = (
    "discontinued|obsolete|inactive|disabled|archived|blocked|end of life|eol|delisted|"
    "do not order|do not reorder|gesperrt|auslauf|auslaufartikel|descatalogado|arrete|inactif"
)
_PREFERRED = "preferred|primary|default|main|principal|prefere|bevorzugt|bevorzugter|preferido"
_STATUS = "status|artikelstatus|produktstatus|bestellstatus|statut|estado|etat"
_PLACE: tuple[str, ...] = (
    "|stock / warehouse|depot|lager|plant|site|branch|store|shop|standort / |name|code|id",
)
_PLACE += ("|stock|storage / location|lagerort|emplacement|ubicacion / |name|code|id",)
_DUE = (
    "expected|promised|confirmed|planned|scheduled|next|estimated"
    " / delivery|arrival|receipt / |date",
    "|po|order|on order|incoming / due|eta|expected|promised|arrival / |date|on|by",
    "delivery|receipt|required|schedule|scheduled / date",
    "required by|liefertermin|echeance|date prevue|date livraison prevue|fecha prevista",
)
_FROM = (
    "|price / break|tier / |from|minimum / quantity",
    "from|minimum|minimal|ab|desde|a partir / quantity",
    "price break|break|staffel|staffelmenge|ab|palier",
)

#: The columns of items that are looked for once the figures have theirs.
OF_ITEMS = {
    "status": (f"|item|product|article|sku|part|purchase|lifecycle|life cycle / {_STATUS}",),
    "lifecycle": ("|item|product / lifecycle|life cycle",),
    "active": (f"|is|item / {_IS_ON}",),
    "discontinued": (f"|is|item / {_IS_OFF}",),
    "blocked": ("purchasing|purchase|procurement / blocked|block",),
    "location": _PLACE,
    "order_day": ("|supplier / order|ordering|purchase / day|weekday / |week",),
    "due": _DUE,
    "purchase_unit": (f"|default / purchase|purchasing|purch|order|buying|supplier / {_UNIT}",),
    "stock_unit": (f"stock|stocking|base|basis|inventory / {_UNIT}", "|default / uom", "unit"),
    "purchase_factor": (
        "unit|quantity|kg|litre / per / purchase unit|purchase uom|order unit|bag|drum|roll|sack",
        "factor|faktor|facteur",
    ),
    "preferred": (f"|is / {_PREFERRED} / |supplier", "hauptlieferant|standardlieferant"),
    "priority": ("|supplier / priority|rank|sequence|prioritat|priorite|prioridad",),
    "price_breaks": ("price breaks",),  # in one cell
    "holding_follows_price": ("holding follows price",),
    "break_quantity": _FROM,
}
#: Each says whether an item is discontinued. The reading ``status`` has what all of them say.
STATUS_COLUMNS = ("status", "lifecycle", "active", "discontinued", "blocked")
_OF_LINES = {
    "supplier": ("supplier / |name|id|code|number|no",),
    "uom": (f"|purchase|order / {_UNIT}",),
}
OF_OPEN_ORDERS = _OF_LINES | {
    "quantity": (
        "open|outstanding|remaining|pending|balance|backorder|still to be delivered / |quantity",
        "offen|offene menge|restmenge|reliquat|quantite restante|pendiente|cantidad pendiente",
        "to receive|to be received|to be delivered|noch zu liefern / |quantity",
        "|order|ordered|po / quantity",
        "on order|incoming|ordered / |quantity",
    ),
    "received": (
        "received|delivered|geliefert|gelieferte|recu|recue|recibido|recibida / |quantity",
        "rec'd|recd|rcvd / |quantity",
    ),
    "closed": (
        "|is / cancelled|canceled|deleted|closed|completed|received|delivered / date|on|flag",
        "|is / cancelled|canceled|deleted|closed|completed|fully received|delivery completed",
        "deletion indicator|loschkennzeichen|endlieferung",
    ),
    "due": _DUE,
    "status": (f"|po|order|line|receipt / {_STATUS}|state",),
    "location": (*_PLACE, "ship to|deliver to|target warehouse|destination"),
}
#: The quantities of these first lines are net of what has been received.
NET_RANKS = 3
OF_PRICE_BREAKS = _OF_LINES | {
    "quantity": (*_FROM, "moq|minimum order quantity", "|order / quantity"),
    "unit_cost": ("|unit|purchase|net|break|tier|supplier / cost|price", "rate|staffelpreis"),
    "discount": ("|line / discount|rabatt|remise|descuento",),
    "valid_to": ("valid|effective / to|until", "end|ending|expiry|expiration / date", "gultig bis"),
}

YES = re.compile(r"y|yes|true|-?1|x|\*|\u2713|\u2714|ja|j|oui|si|wahr|vrai|verdadero")
NO = re.compile(r"n|no|false|0|-|nein|non|falsch|faux|falso|")
CHOSEN = re.compile(_PREFERRED)
ACTIVE = re.compile(
    rf"{_IS_ON}|live|current|new|normal|regular|standard|released|listed|ok|stocked|available"
    r"|low|reorder|overstock(?:ed)?"
    r"|(?:in|low|out of) stock|activa|activ|attivo|actief|nouveau|neu|nuevo|vigente|freigegeben|"
)
DISCONTINUED = re.compile(
    rf"{_IS_OFF}|disc|disco|deleted|retired|withdrawn|dead|not active|clearance|sell off"
    r"|phas(?:e|ed|ing) ?out|inaktiv|nicht aktiv|eingestellt|ausgelaufen|auslaufend"
    r"|ausgelistet|abgekundigt|archiviert|archivee?|arretee|abandonnee?|discontinue|supprimee?"
    r"|fin de (?:vie|serie)|descatalogada|de?i?scontinuad[oa]|obsolet[oa]?|inactiv[oa]|baja"
    r"|fuori produzione|inattivo|vervallen|inactief"
)
#: Nothing more will come of an order in such a state, or it has not been placed.
NOT_OPEN = re.compile(
    r"cancel+ed|void|closed|(?:fully )?(?:received|delivered)|completed?|done|to bill|rejected"
    r"|deleted|billed|to approve|(?:awaiting|pending) approval"
    r"|draft|rfq(?: sent)?|storniert|geliefert|erledigt|abgeschlossen|entwurf|annulee?|recue?"
    r"|cloturee?|brouillon|anulad[oa]|cancelad[oa]|recibid[oa]|cerrad[oa]|borrador"
)
OPEN = re.compile(
    r"open|released|approved|authori[sz]ed|confirmed|ordered|placed|sent|issued|submitted|locked"
    r"|(?:purchase|on|back) ?order(?:ed)?|pending.*|part.*|not (?:received|delivered)|to receive.*"
    r"|in transit|shipped|late|overdue|active|offen|bestellt|bestatigt|teil.*|ouverte?|abiert[oa]|"
)
