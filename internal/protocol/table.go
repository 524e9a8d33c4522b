package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/wire"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

type probe struct {
	app              traffic.App
	stream, datagram wire.Probe
}

// probes are tried in order, the more distinctive first.
var probes = []probe{
	{traffic.AppHTTP, http1.Probe, nil},
}

// upgrades are sought in a flow whose protocol is known but not decoded.
var upgrades = []probe{}

// decoders holds the protocols that yield messages.
var decoders = [traffic.NumApps]struct {
	newHandler func(*wire.Env) wire.Handler
	offer      traffic.Needs // the decoder runs only if a rule needs some of this,
	switches   bool          // or if it can find that the flow changes protocol
}{
	traffic.AppHTTP: {newHandler: http1.NewHandler, switches: true},
}
