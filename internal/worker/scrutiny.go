package worker

import (
	"github.com/dpimatch/dpimatch/internal/packet/anomaly"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// scrutinize takes the closer looks at a packet that need its flow, once the assembler has had it.
func (w *worker) scrutinize(f *openFlow, dir traffic.Direction, p *traffic.Packet) {
	s := &f.State
	if w.scrutiny&traffic.EachSide != 0 && p.HasTransport {
		s.session.Witness(&f.Facts, dir, f.Role(dir), p)
	}
	if w.scrutiny&traffic.StreamEvents == 0 || p.Proto != traffic.ProtoTCP || !p.HasTransport {
		return
	}
	if s.connection == nil {
		s.connection = new(anomaly.Connection)
	}
	p.Raise(s.connection.Add(dir, p)...)
	f.Facts.Closing = s.connection.IsClosing()
	if conflicts := w.assembler.Counts.Conflicts; conflicts != w.conflicts {
		w.conflicts = conflicts
		p.Raise(anomaly.StreamOverlap)
	}
}
