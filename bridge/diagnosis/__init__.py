"""From what arrives and what is patched to why a strip is dark. No I/O."""
