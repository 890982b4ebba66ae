"""Jobs as data: the plan, stages and their costs, and the sequences that both wings share."""
