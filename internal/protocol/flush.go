package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Look emits, as early pieces, the bodies of one direction that have bytes which rules have not seen.
func (p *Parser) Look(s *Session, dir traffic.Direction) { p.flush(s, dir, decoder.Look) }

// Cut emits the unfinished bodies of one direction, and frees most of their memory.
func (p *Parser) Cut(s *Session, dir traffic.Direction) { p.flush(s, dir, decoder.Cut) }

func (p *Parser) flush(s *Session, dir traffic.Direction, why decoder.Flush) {
	before := p.env.Held
	p.env.Begin(nil)
	if d, ok := s.decoder.(decoder.Flusher); ok {
		d.Flush(s.role(dir), why)
	}
	s.unseen[dir] = false
	s.held += int32(p.env.Held - before)
}

// Shared returns the memory that the parser keeps for all its flows: scratch space,
// spare buffers and decompressors.
func (p *Parser) Shared() int { return p.env.SharedSize() }

// LimitSpare bounds the bytes of free buffers that the parser keeps for reuse.
func (p *Parser) LimitSpare(bytes int) { p.env.LimitSpare(bytes) }

// Trim gives up most of what Shared counts.
func (p *Parser) Trim() {
	p.env.Trim()
	for _, handler := range p.handlers {
		if h, ok := handler.(decoder.Trimmer); ok {
			h.Trim()
		}
	}
}
