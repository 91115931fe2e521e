"""The words of sales histories: their headers, and what a line's type or reason says."""

import functools
import re

from jrd.model.fields import SOLD
from jrd.tables.language.words import tokens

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
        "quantita|qta|quantidade|qtd|qtde|aantal|antal|antall",
    ],
    "returned": ["returned / |quantity|unit"],
    "cancelled": ["cancelled|canceled / |on|date"],
    "kind": [
        "|order|invoice|financial|transaction|document|line|movement / status|type|state",
        "entry type|voucher type|belegart|bewegungsart|buchungsart",
        "type de mouvement|tipo de movimiento",
    ],
}

_AMOUNT = "amount|total|value|revenue|subtotal|betrag|montant|importe"
#: Further columns, by their ``tokens`` in order: "Stock in" is not "In stock". Best first.
_DETAILS = {
    "in_stock": "(is |was |wa )?(in ?stock|available|stocked|on shelf)( flag)?|availability|"
    "stock statu|auf lager|lieferbar|verfugbar|vorratig|disponibilite|disponibilidad|con stock",
    "out_of_stock": "(is |was |wa )?(out stock|stock ?out|oo|sold out)( flag)?|ausverkauft|"
    "(in )?rupture( stock)?|agotado|sin stock",
    "days_out": "day (out stock|oo|stock ?out|without stock|rupture|sin stock|agotado)|"
    "(out stock|oo|stock ?out) day|fehltage",
    "price": "((unit|net|gros|sale|selling|item|lineitem|retail) )*(price|rate)( (per )?unit)?|"
    "einzelprei",
    "amount": f"((line|net|gros|sale|total|extended) )*({_AMOUNT})( price)?|(net|gros) sale",
    "line_cost": "(total|line|extended) cost|cost (total|amount)|cog|cost (good|sale)( sold)?",
    "reason": "((adjustment|movement|stock|inventory|transaction|entry|line|write ?off|waste|scrap|"
    "los) )?reason( code| description)?|grund|buchungsgrund|motif|motivo|raison",
    "receipt": "(transaction|receipt|ticket|invoice|order|bill|check|document|basket|line|row|"
    "customer|member|till|register|terminal|cashier|table|bon|beleg|belegnr|rechnung|kasse|kunde|facture|"
    "factura|client|cliente)( (id|no|number|code|reference))?|id|index|unnamed 0|belegnummer",
    "calendar": "((iso|fiscal|calendar) )?(year|quarter|month|week|day|workday|hour|time|weekend)"
    "( (name|number|no|week|month|year|day))?|dow|wochentag|stunde|uhrzeit|heure|hora|season|"
    "(is )?(holiday|weekend)|note|comment",
}


@functools.lru_cache(maxsize=4096)
def detail_of(header: str) -> str:
    """Return which of the further columns ``header`` names, or "". A bracket holds its unit."""
    said = " ".join(t for t in tokens(re.sub(r"\(.*\)", "", header[:200])) if t[0].isalnum())
    found = next((name for name, form in _DETAILS.items() if re.fullmatch(form, said)), "")
    is_a_count = found == "receipt" and header.lower().endswith("s")  # as "Orders" is
    return "" if is_a_count else found


# What a type, a status or a reason says of a line, in folded text.
VOID = re.compile(
    r"cancel|void|deleted|draft|quot(?:e|ation)|annul|storn|anulad|brouillon|entwurf|borrador"
)
RETURN = re.compile(r"return\b|refund\b|credit[ _]?(?:note|memo)|retour|avoir|gutschrift|devoluci")
SALE = re.compile(r"sale|sold|vente|verkauf|venta\b")
#: Stock that leaves, which is a sale unless something else says otherwise.
ISSUE = re.compile(rf"{SALE.pattern}|issue|invoice|^out$|deliver|ship|venta|salida|ausgang")
#: Stock that moves. Without any line that is an issue, a purchase is the customer's.
MOVE = re.compile(r"purchase|receipt|transfer|adjust|opening|restock|^in$|eingang|entrada|achat")
CORRECTION = re.compile(
    r"\b(?:adj|adjust(?:ments?|ed)?|adjmt|transfer(?:s|red|t)?|corrections?|stock ?take|"
    r"(?:stock|cycle) count|inventur\w*|\w*korrektur|umlagerung|umbuchung|ajuste\w*|inventaire|"
    r"traspaso)\b"
)
LOSS = re.compile(
    r"\b(?:writ(?:e|ten)[ -]?(?:offs?|down)|damage[ds]?|scrap(?:ped)?|spoil(?:ed|t|age)|expired|"
    r"wast(?:ed?|age)|shrink(?:age)?|theft|stolen|loss|broken|breakage|dispos(?:ed|al)|destroyed|"
    r"abschreibung|ausschuss|bruch|schwund|verderb|beschadigt|verschrottung|casse|perte|rebut|"
    r"perime|demarque|merma|rotura|danado|caducado)\b"
)
PAYMENT = re.compile(r"cash|card|debit|paypal|cheque|bank|wire")
TRANSFER = re.compile(r"transfer")
MOVEMENT = re.compile(r"movement|bewegung|mouvement|movimiento")
#: SAP's standard types of movement that are demand: to customers, cost centres and orders.
SAP_MOVEMENTS = {
    **dict.fromkeys(("201", "221", "231", "251", "261", "281", "291", "601"), "issue"),
    **dict.fromkeys(("202", "222", "232", "252", "262", "282", "292", "602"), "return"),
    **dict.fromkeys(("651", "653", "655", "657"), "return"),
}
#: A line of an invoice that is no article.
CHARGE = re.compile(
    r"(?:dotcom )?postage|shipping|carriage|freight|delivery|discount|rounding|gratuity|"
    r"(?:shipping|delivery|freight|service|bank|handling) (?:charge|cost|fee)s?|"
    r"versand(?:kosten)?|porto|rabatt|frais de (?:port|livraison)|remise|gastos de envio|descuento"
)

IN_STOCK = re.compile(r"in[ _]?stock|available|en stock|disponible|auf lager|lieferbar|low.*")
OUT_OF_STOCK = re.compile(
    r"out(?:[ _-]?of[ _-]?stock)?|oos|stock[ -]?out|sold out|unavailable|not available|"
    r"(?:en )?rupture.*|agotado|ausverkauft"
)
YES = re.compile(r"y|yes|t|true|x|oui|vrai|j|ja|wahr|si|verdadero")
NO = re.compile(r"n|no|f|false|non|faux|nein|falsch|falso")
