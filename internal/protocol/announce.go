package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Announce passes on what an FTP control connection has said of a flow, as of a packet that goes
// in the direction dir. It takes the place of the probes, unless the flow's bytes came first.
func (p *Parser) Announce(s *Session, dir traffic.Direction, transfer *ftpdata.Transfer) {
	before := p.env.Held
	if s.app == traffic.AppUnknown && !s.spoken && s.closed == [2]bool{} {
		s.app, s.reversed = transfer.App(), transfer.FromListener != (dir == traffic.ToClient)
		p.open(s)
	}
	if d, ok := s.decoder.(ftpdata.Follower); ok {
		d.Follow(transfer)
	}
	s.held += int32(p.env.Held - before)
}
