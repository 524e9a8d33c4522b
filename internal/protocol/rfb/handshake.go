package rfb

import "github.com/dpimatch/dpimatch/internal/protocol/decoder"

// A step is a message of the handshake. Only its place there says what it is.
type step uint8

const (
	serverVersion step = iota
	clientVersion
	offeredTypes
	chosenType
	imposedType // in place of the last two, before version 3.7
	challenge
	challengeResponse
	securityResult
	failureReason
	clientInit
	serverInit
	finished
)

const versionPattern = "RFB ###.###\n"

// layouts has the size of each message. Some end with a count of further bytes.
var layouts = [finished]struct {
	isClients       bool
	size, countSize int
}{
	serverVersion:     {size: len(versionPattern)},
	clientVersion:     {size: len(versionPattern), isClients: true},
	offeredTypes:      {size: 1, countSize: 1},
	chosenType:        {size: 1, isClients: true},
	imposedType:       {size: 4},
	challenge:         {size: 16},
	challengeResponse: {size: 16, isClients: true},
	securityResult:    {size: 4},
	failureReason:     {size: 4, countSize: 4},
	clientInit:        {size: 1, isClients: true},
	serverInit:        {size: 24, countSize: 4},
}

// The security types whose messages are known, and the results.
const (
	noType, noSecurity, vncSecurity    = 0, 1, 2
	accepted, refused, tooManyAttempts = 0, 1, 2
)

// A handshake is what has been agreed so far.
type handshake struct {
	next               step
	minor              int // of the client's version
	hasType, hasResult bool
	securityType       int
	result             int
}

// measure returns the size of the next message, as decoder.RecordReader does.
func (h *handshake) measure(start []byte) (size int, known bool) {
	layout := layouts[h.next]
	if len(start) < layout.size {
		return layout.size, false
	}
	return layout.size + number(start[layout.size-layout.countSize:layout.size]), true
}

func number(data []byte) (n int) {
	for _, c := range data {
		n = n<<8 | int(c)
	}
	return n
}

// advance takes the next message. It returns an event if the handshake cannot be followed beyond it.
func (h *handshake) advance(message []byte) (event []byte) {
	current := h.next
	h.next++
	switch current {
	case serverVersion, clientVersion:
		if decoder.Prefix(message, decoder.FromEither, versionPattern) != decoder.FromEither {
			event = malformedEvent
		} else if h.minor = minorOf(message); current == clientVersion && h.minor < 7 {
			h.next = imposedType
		}
	case offeredTypes:
		if message[0] == 0 {
			h.next = failureReason
		}
	case chosenType, imposedType:
		event = h.choose(number(message), current)
	case securityResult:
		if h.result, h.hasResult = number(message), true; h.result == accepted {
			h.next = clientInit
		} else if h.result > tooManyAttempts {
			event = unknownResultEvent
		}
	case failureReason:
		h.next = finished
	}
	if event != nil {
		h.next = finished
	}
	return event
}

// minorOf takes the later major versions that some products announce for 3.8.
func minorOf(version []byte) int {
	if string(version[4:7]) != "003" {
		return 8
	}
	return int(version[8]-'0')*100 + int(version[9]-'0')*10 + int(version[10]-'0')
}

func (h *handshake) choose(securityType int, at step) (event []byte) {
	h.securityType, h.hasType = securityType, true
	switch {
	case securityType == vncSecurity:
		h.next = challenge
	case securityType == noSecurity && h.minor >= 8:
		h.next = securityResult
	case securityType == noSecurity:
		h.next = clientInit
	case securityType == noType && at == imposedType:
		h.next = failureReason
	default:
		return unimplementedEvent
	}
	return nil
}
