"""See which symbols a plain decoder reads."""


def watch_symbols(monkeypatch, decoder):
    """Return a set that gathers each context and symbol that is decoded from now on."""
    pairs, read_symbol = set(), decoder.symbol

    def noting(self, context):
        pairs.add((context, symbol := read_symbol(self, context)))
        return symbol

    monkeypatch.setattr(decoder, "symbol", noting)
    return pairs
