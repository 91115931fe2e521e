"""Invented rows under the headers that stock systems export, and in other languages."""

import pytest

from jrd import read_groups, read_item_table

FLAGS = "--order-cost 10 --holding-rate 20%"
SALES = "Item,Date,Qty\nB-1,2026-01-01,1200\nN-1,2026-12-31,600\n"

EXPORTS = {
    "Odoo": (
        "Name,Internal Reference,Sales Price,Cost,Quantity On Hand,Forecasted Quantity,"
        "Unit of Measure,Vendors/Vendor,Vendors/Delivery Lead Time\n"
        "Bolt,B-1,15,10,30,25,Units,Acme,7\n,,,,,,,,\nNut,N-1,8,5,0,0,Units,Acme,7\n",
        "Order Reference,Order Date,Order Lines/Product,Order Lines/Quantity\n"
        "S1,2026-01-01 09:00:00,[B-1] Bolt,700\n,,[N-1] Nut,600\n"
        "S2,2026-12-31 17:00:00,[B-1] Bolt,500\n",
    ),
    "ERPNext": (
        "ID,Item Code,Item Name,Item Group,Default Unit of Measure,Opening Stock,Valuation Rate,"
        "Standard Selling Rate,Shelf Life In Days,Minimum Order Qty,Safety Stock,"
        "Lead Time in days,Weight Per Unit,Weight UOM\n"
        "B-1,B-1,Bolt,Parts,Nos,0,10,15,0,0,0,7,0.1,Kg\nN-1,N-1,Nut,Parts,Nos,0,5,8,0,0,0,7,0,\n",
        "Item Code,Item Name,Invoice,Posting Date,Customer,Stock Qty,Stock UOM,Rate,Amount\n"
        "B-1,Bolt,I1,01-01-2026,X,1200,Nos,15,18000\nN-1,Nut,I2,31-12-2026,X,600,Nos,8,4800\n",
    ),
    "Shopify": (
        "Handle,Title,Vendor,Option1 Value,Variant SKU,Variant Grams,Variant Inventory Qty,"
        "Variant Price,Variant Compare At Price,Image Src,Variant Weight Unit,Cost per item\n"
        "fix,Fixings,Acme,Bolt,B-1,100,30,15.00,,a.jpg,kg,10.00\n"
        "fix,,,Nut,N-1,50,0,8.00,,b.jpg,kg,5.00\nfix,,,,,,,,,c.jpg,,\n",
        "Name,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem sku,"
        "Cancelled at\n"
        "#1,paid,2026-01-01 09:00:00 -0500,1200,Fixings - Bolt,B-1,\n"
        "#2,voided,2026-06-01 09:00:00 -0400,5,Fixings - Bolt,B-1,2026-06-02 09:00:00 -0400\n"
        "#2,,2026-06-01 09:00:00 -0400,5,Fixings - Nut,N-1,\n"
        "#3,paid,2026-12-31 09:00:00 -0500,600,Fixings - Nut,N-1,\n",
    ),
    "Zoho": (
        "Item ID,Item Name,SKU,Description,Rate,Status,Usage unit,Purchase Rate,Reorder Point,"
        "Vendor,Opening Stock,Opening Stock Value,Stock On Hand\n"
        "9001,Bolt,B-1,M8,USD 15.00,Active,pcs,USD 10.00,5,Acme,9,90,30\n"
        "9002,Nut,N-1,M8,USD 8.00,Active,pcs,USD 5.00,5,Acme,9,45,0\n",
        "Invoice Date,Invoice Status,Item Name,Quantity,Usage unit,Item Price,Item Total\n"
        "2026-01-01,Closed,Bolt,1200,pcs,15,18000\n2026-02-01,Void,Bolt,5,pcs,15,75\n"
        "2026-12-31,Closed,Nut,600,pcs,8,4800\n",
    ),
    "frePPLe": (
        "item,location,supplier,lead time,size minimum,size multiple,cost,priority\n"
        "B-1,shop,Acme,7 00:00:00,1,0,10,1\nN-1,shop,Acme,7 00:00:00,1,0,5,1\n",
        "name,item,location,customer,status,due,quantity\n"
        "1,B-1,shop,X,closed,2026-01-01 00:00:00,1200\n2,N-1,shop,X,open,2026-12-31 00:00:00,600\n",
    ),
}


@pytest.mark.parametrize("program", EXPORTS)
def test_an_export_and_its_sales_need_only_the_costs_that_they_lack(jrd, program):
    items, sales = EXPORTS[program]
    result = jrd(items, FLAGS, sales)
    assert (result.cost, result.items) == (848.53, ["B-1", "N-1"]), result.err
    assert f"as {program} exports it" in result.err
    assert "Warning" not in result.err
    assert jrd(items, "", SALES).suggested().code == 0


@pytest.mark.parametrize(
    "header",
    [
        "Référence;Désignation;Fournisseur;Consommation mensuelle;Coût de passation;Prix d'achat;"
        "Taux de possession (%);Délai de livraison (jours);Quantité minimum de commande;"
        "Stock actuel",
        "Artikelnummer;Bezeichnung;Lieferant;Monatsbedarf;Bestellkosten;Einkaufspreis;"
        "Lagerkostensatz in %;Lieferzeit (Tage);Mindestbestellmenge;Lagerbestand",
        "Código;Descripción;Proveedor;Demanda mensual;Costo por pedido;Coste unitario;"
        "Tasa de mantenimiento (%);Plazo de entrega (días);Pedido mínimo;Existencias",
    ],
    ids=["French", "German", "Spanish"],
)
def test_other_languages(tmp_path, header):
    path = tmp_path / "items.csv"
    path.write_text(f"{header}\n01;Bolt;Acme;1.200;10,5;4;25;7;50;30\n", "utf-8")
    table = read_item_table(path, major_cost=1)
    found = {field: values[0] for field, values in table.instance().columns().items()}
    assert (table.names, table.descriptions, table.suppliers) == (["01"], ["Bolt"], ["Acme"])
    expected = {"demand": 14_400, "order_cost": 10.5, "warehouse_holding_cost": 1}
    expected |= {"lead_time": 7 / 365, "moq": 50, "on_hand": 30}
    assert {field: found[field] for field in expected} == pytest.approx(expected)


def test_suppliers_are_pointed_to_and_planned_apart(jrd, tmp_path):
    text = "Item,Lieferant,Demand,Order cost,Holding cost\nA,X,1200,10,2\nB,Y,5,,1\nC,X,600,10,1\n"
    assert jrd(text, "--group X").cost == 848.53  # the other group's fault does not count
    assert "To plan each apart: --group-by Lieferant" in jrd(text, "--order-cost 10").err
    groups = read_groups(tmp_path / "items.csv", "supplier", major_cost=100, order_cost=[1, 2, 3])
    assert {name: (found.names, list(found.order_cost)) for name, found in groups.items()} == {
        "X": (("A", "C"), [1, 3]),
        "Y": (("B",), [2]),
    }
