//! The Busbench window. Internal: the stable interface is the command line.
