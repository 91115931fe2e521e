"""The private names of other libraries, one module a library. Each use has a public fallback."""
