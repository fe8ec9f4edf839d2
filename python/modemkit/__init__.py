"""What the packages of all the standards stand on. It knows none of them."""
