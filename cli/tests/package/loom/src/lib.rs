//! It has only the name: the command supplies what is in it.
