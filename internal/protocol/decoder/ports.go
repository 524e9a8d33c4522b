package decoder

// Sender says who sent bytes of a protocol whose server listens on port, where their content
// does not. A capture that lacks the handshake may have the roles the wrong way round.
func (p Ports) Sender(port uint16) Verdict {
	switch {
	case p.Source == p.Destination || !p.Has(port):
		return FromEither
	case p.Source == port:
		return FromServer
	}
	return FromClient
}
