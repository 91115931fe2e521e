"""Other ways to write the words that headers are made of: short forms, French, German, Spanish.

Each line gives the English, and then what stands for it. Accents and a plural s do not matter, and
a compound such as Jahresbedarf or leadtime is found from its parts.
"""

GLOSSARY = {
    # Grammar
    "": "de|du|des|del|la|le|el|los|der|die|das|au|of|the|at",
    "per": "pro|par|por|je|al|every|pr",
    "in": "en|im",
    "last": "past|previous|prior|trailing|rolling|next|over|dernier|derniere|letzte|letzten|"
    "letzter|letztes|ultimo|ultima|sur|glissant",
    "average": "avg|ave|mean|moyen|moyenne|durchschnitt|durchschnittlicher|durchschnittliche|"
    "mittlerer|medio|media|promedio",
    "percent": "pct|percentage|per cent|pourcentage|prozent|porcentaje",
    # Periods
    "day": "jour|tag|tage|tagen|dia|calendar day|kalendertage",
    "week": "wk|semaine|sem|woche|wochen|semana|kw|cw",
    "month": "mo|mth|mnth|mois|monat|monate|monaten|mes|meses",
    "quarter": "qtr|trimestre|quartal|quartale",
    "year": "yr|annum|an|annee|jahr|jahre|jahren|ano",
    "14 day": "fortnight",
    "6 month": "half year|semester|semestre|halbjahr",
    "12 month": "ltm|ttm",
    "per day": "daily|a day|each day|journalier|journaliere|quotidien|quotidienne|taglich|"
    "taglicher|tagliche|diario|diaria",
    "per week": "weekly|a week|each week|pw|p w|hebdo|hebdomadaire|wochentlich|wochentlicher|"
    "wochentliche|semanal|semanales",
    "per 14 day": "fortnightly|two weekly|2 weekly",
    "per 28 day": "four weekly|4 weekly",
    "per month": "monthly|a month|each month|pcm|p m|mensuel|mensuelle|monatlich|monatlicher|"
    "monatliche|mtl|mensual|mensuales",
    "per quarter": "quarterly|three monthly|3 monthly|trimestriel|trimestrielle|trimestral|"
    "vierteljahrlich",
    "per 6 month": "semi annual|semiannual|half yearly|six monthly|6 monthly|semestriel|"
    "semestrielle|semestral|halbjahrlich",
    "per year": "yearly|annual|annually|annualised|annualized|a year|pa|p a|annuel|annuelle|"
    "jahrlich|jahrlicher|jahrliche|anual|anuales",
    "workday": "working day|business day|work day|trading day|weekday|jour ouvre|jour ouvrable|"
    "werktag|werktage|arbeitstag|arbeitstage|dia habiles|dia habil|dia laborable",
    "ytd": "year to date",
    "mtd": "month to date",
    "biweekly": "bi weekly|semi weekly|twice weekly|quincenal|quincena|quinzaine",
    "bimonthly": "bi monthly|semi monthly|twice monthly|bimestral|bimensuel|bimensuelle",
    "biannual": "bi annual|biennial",
    "period": "periode|periodo|zeitraum|bucket",
    **dict(zip("2346", ("two", "three", "four", "six"), strict=True)),
    "12": "twelve",
    # Scales and units
    "thousand": "tsd|tausend|millier|mille|mil|miles",
    "million": "mio|mn|millionen|millones|millon",
    "dozen": "doz|dz|douzaine|dutzend|docena",
    "cent": "pence|centime|centavo|centimo",
    "unit": "pc|pce|piece|each|ea|unite|stuck|stueck|stk|einheit|einheiten|unidad|unidades|ud|"
    "pieza|unitaire|unitario",
    "kg": "kilo|kilogram|kilogramme|kilogramm|kilogramo",
    "g": "gram|gramme|gramm|gramo",
    "oz": "ounce",
    "tonne": "metric ton|tonnen|tonelada",
    "litre": "liter|litro|ltr",
    "metre": "meter|metro",
    "case": "caisse|caja|kiste",
    "carton": "ctn|karton|colis",
    "box": "boxes|boite",
    "pallet": "palette|paletten|palet",
    "pack": "paquet|paquete|packung|verpackung|gebinde",
    "value": "valeur|wert|valor",
    "revenue": "turnover|umsatz|chiffre affaires|ingreso|facturacion",
    "currency": "devise|wahrung|waehrung|moneda|divisa",
    "uom": "unit of measure|unit of measurement|unite de mesure|mengeneinheit|unidad de medida",
    # Items
    "article": "artikel|articulo",
    "product": "produit|produkt|producto",
    "number": "nr|nummer|numero|num",
    "code": "codigo",
    "reference": "ref|referenz|referencia",
    "internal": "interne|interna",
    "name": "nom|nombre",
    "description": "desc|designation|libelle|bezeichnung|beschreibung|descripcion",
    "supplier": "vendor|fournisseur|lieferant|lieferanten|proveedor",
    # Demand
    "demand": "demande|besoin|bedarf|nachfrage|demanda",
    "consumption": "consommation|conso|verbrauch|consumo",
    "sales": "vente|venta|verkauf",
    "sold": "absatz|vendu|vendue|verkauft|verkaufte|vendida|vendido",
    "forecast": "prevision|prognose|pronostico",
    "quantity": "qty|quantite|qte|menge|anzahl|cantidad",
    "deviation": "sd|std|stdev|stddev|std dev|st dev|std deviation|standard deviation|sigma|"
    "standard dev|ecart type|standardabweichung|desviacion|desviacion estandar|desviacion tipica",
    "date": "datum|fecha",
    "returned": "return|retour|retoure|retouren|devolucion|devoluciones",
    # Costs
    "cost": "cout|frais|kosten|coste|costo|gasto",
    "standard cost": "std cost",
    "price": "prix|preis|precio",
    "rate": "taux|satz|tasa",
    "order": "commande|passation|passation de commande|bestell|bestellung|auftrag|pedido|pedir|"
    "ordenar|orden",
    "setup": "lancement|rust|preparacion",
    "holding": "possession|detention|stockage|lagerhaltung|lagerung|almacenamiento|almacenaje|"
    "mantenimiento|mantener|posesion",
    "holding cost": "lagerkosten",
    "holding rate": "lagerkostensatz|lagerzinssatz",
    "warehouse": "entrepot|almacen|zentrallager",
    "store": "magasin|tienda|filiale|filial",
    "delivery": "livraison|liefer|lieferung|entrega",
    "transport": "fracht|versand|transporte|envio",
    "purchase": "achat|einkauf|ek|compra|einstand",
    "cost price": "prix de revient|precio de coste|precio de costo",
    "sales price": "vk preis|pvp",
    "weight": "wt|poids|gewicht|peso",
    "truck": "camion|lkw",
    "capacity": "capacite|kapazitat|capacidad",
    "payment term": "delai de paiement|conditions de paiement|zahlungsziel|zahlungsbedingungen|"
    "plazo de pago|condiciones de pago",
    # Terms and stock
    "lead time": "delai|delai de livraison|delai approvisionnement|lieferzeit|lieferfrist|"
    "wiederbeschaffungszeit|plazo de entrega|tiempo de entrega|plazo de aprovisionamiento",
    "service level": "taux de service|niveau de service|servicegrad|nivel de servicio",
    "minimum": "min|minimale|mindest|minimo|minima",
    "pack size": "conditionnement|colisage|pcb|vpe|verpackungseinheit|packungsgrosse|"
    "gebindegrosse|unidades por caja|tamano de paquete",
    "multiple": "multiplo",
    "shelf life": "duree de vie|duree de conservation|haltbarkeit|vida util",
    "stock": "bestand|lagerbestand|existencia|inventario",
    "current": "actuel|actuelle|aktueller|actual",
    "available": "disponible",
    "on hand": "soh|qoh|a mano",
    "on order": "en commande|en cours de commande|bestellt|bestellbestand|offene bestellungen|"
    "en pedido|pedido pendiente|pendiente de recibir",
}

#: Parts of words for a period in further languages. They raise a doubt, and settle nothing.
PERIOD_STEMS = (
    "maand|maned|manad|mensil|mensal|miesi|mesi[cq]|kuukau|aylik|settiman|veck|tydz|tygod|week|"
    "month|kwart|kvart|trimes|giorn|dagel|dagli|dagver|dzien|месяц|месяч|недел|квартал|день|днев|"
    "月|周|週|季|每日|日均"
)
