"""What the sensors give: their tracks and files, and the ticks that are made from them."""
