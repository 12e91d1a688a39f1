//! airpact on a laptop: plan a site, import one, draw it, simulate it.
