package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// TLSUpgrade follows a flow of records that can go over to TLS. None of its records may start as TLS does.
type TLSUpgrade struct{ isAnswered bool }

// Stream passes bytes on to records. It hands the flow over instead if they begin a turn of the
// client, between two records, with a TLS handshake.
func (u *TLSUpgrade) Stream(records *Records, dir traffic.Direction, data []byte) {
	const handshakeRecord = 0x16
	in := &records.input[traffic.ToServer]
	if dir == traffic.ToServer && u.isAnswered && data[0] == handshakeRecord && len(in.held) == 0 && in.skip == 0 {
		records.env.Handover = Handover{Due: true, Rest: data}
		return
	}
	u.isAnswered = dir == traffic.ToClient
	records.Stream(dir, data)
}
