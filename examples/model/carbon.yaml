_target_: carbon.Carbon
tax: 40
