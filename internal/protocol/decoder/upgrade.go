package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// TLSUpgrade follows a flow that can go over to TLS by agreement.
type TLSUpgrade struct {
	// IsAgreed is set by the decoder at an answer after which the client may start TLS.
	IsAgreed bool
}

// HandsOver looks at a call's bytes before the decoder does, and hands the flow over if they begin TLS.
func (u *TLSUpgrade) HandsOver(e *Env, dir traffic.Direction, data []byte) bool {
	const handshakeRecord = 0x16
	if !u.IsAgreed || dir != traffic.ToServer {
		return false
	}
	if u.IsAgreed = false; data[0] != handshakeRecord {
		return false
	}
	e.Handover = Handover{Due: true, Rest: data}
	return true
}
