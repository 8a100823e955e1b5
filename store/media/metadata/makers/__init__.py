"""What siafs knows of one maker or program, a module each."""
