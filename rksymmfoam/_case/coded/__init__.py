"""The mesh, the fields and the time, as the C++ in a case sees them."""
