# Six items without prices, so without credit: the example behind Table 4.
name: table3
