"""Energy, heat capacity, magnetisation, order, susceptibilities and structure factors."""
