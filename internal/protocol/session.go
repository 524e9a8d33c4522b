package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Session is the state of one flow. It is small, and meant to be a field of the flow.
// A turn is what one side sends until the other does.
type Session struct {
	decoder decoder.Decoder // a StreamDecoder or a DatagramDecoder; nil if the flow is not decoded
	prefix  *decoder.Buffer // the start of a turn that is too short to recognise
	held    int32
	ports   [2]uint16 // the sender's, by direction

	app          traffic.App
	reversed     bool
	tries        uint8 // turns or datagrams that have been probed
	probing      bool  // this turn is being probed, and there is no verdict yet
	closed       [2]bool
	speaker      traffic.Direction // whose turn it is, if spoken
	spoken       bool
	unseen       [2]bool // a body may have bytes that rules have not seen
	looks, waits uint8   // see LookIsDue
	evicted      bool
}

// NewSession returns the state of a new flow. The ports only settle what content leaves open.
func NewSession(clientPort, serverPort uint16) Session {
	return Session{ports: [2]uint16{clientPort, serverPort}}
}

// App returns the protocol recognised so far. It changes when the flow does, as after STARTTLS.
func (s *Session) App() traffic.App { return s.app }

// Reversed reports whether the content shows that the flow's client is really the server.
// The directions passed to the Parser stay those of the flow.
func (s *Session) Reversed() bool { return s.reversed }

// Held returns the bytes of memory that the session holds beyond its own size.
func (s *Session) Held() int { return int(s.held) }

// Unseen reports whether [Parser.Look] may have something to emit.
func (s *Session) Unseen() bool { return s.unseen[0] || s.unseen[1] }

// maxWaits bounds how many calls of LookIsDue pass between two looks.
const maxWaits = 60

// LookIsDue is to be called at a steady pace while the session is Unseen. Each look reads a body
// from its start, so each further one at the same body waits for one more call.
func (s *Session) LookIsDue() bool {
	if s.waits++; s.waits <= s.looks {
		return false
	}
	s.waits, s.looks = 0, min(s.looks+1, maxWaits-1)
	return true
}

// Evict says that the flow is about to be closed for its memory, so its bodies will lack their ends.
func (s *Session) Evict() { s.evicted = true }

// Unframed reports whether nothing but a line's end shows that a side has finished speaking.
// That is assumed of an unknown protocol too.
func (s *Session) Unframed() bool { return s.app == traffic.AppUnknown || descriptors[s.app].Unframed }

// Number returns a number that the decoder keeps between messages, such as the version of TLS.
func (s *Session) Number(f traffic.Number) (int64, bool) {
	if decoder, ok := s.decoder.(interface {
		Number(traffic.Number) (int64, bool)
	}); ok {
		return decoder.Number(f)
	}
	return 0, false
}

// role turns a direction of the flow into one of the protocol.
func (s *Session) role(dir traffic.Direction) traffic.Direction {
	if s.reversed {
		return dir.Reverse()
	}
	return dir
}

func (s *Session) dropDecoder() {
	if s.decoder != nil {
		s.decoder.Release()
		s.decoder = nil
	}
}
