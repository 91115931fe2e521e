# Six items with trade credit: the example behind Tables 2 and 5 to 8.
name: table1
