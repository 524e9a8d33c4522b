package anomaly

// The kinds of TCP option.
const (
	optionEnd        = 0
	optionPadding    = 1
	optionMSS        = 2
	optionScale      = 3
	optionPermitSACK = 4
	optionSACK       = 5
	optionTimestamp  = 8
	optionMD5        = 19
	optionAuth       = 29
	optionFastOpen   = 34
	optionTrial1     = 253
	optionTrial2     = 254
)

// tcpOptions is what the options of one segment say.
type tcpOptions struct {
	seen                  uint64 // a bit for each kind that must not be repeated
	scale                 uint8
	stamp, echo           uint32
	sacks                 []byte // pairs of sequence numbers
	hasBadSize, hasRepeat bool
}

func (o *tcpOptions) has(kind byte) bool { return o.seen>>kind&1 != 0 }

func readOptions(b []byte) (o tcpOptions) {
	for len(b) >= 2 && b[0] != optionEnd {
		size := 1
		if b[0] != optionPadding {
			if size = int(b[1]); size < 2 || size > len(b) {
				o.hasBadSize = true
				break
			}
			o.add(b[0], b[2:size])
		}
		b = b[size:]
	}
	return o
}

func (o *tcpOptions) add(kind byte, value []byte) {
	const fastOpenTrial = 0xf989
	if !fitsOption(kind, len(value)) {
		o.hasBadSize = true
		return
	}
	if (kind == optionTrial1 || kind == optionTrial2) && be16(value) == fastOpenTrial {
		kind = optionFastOpen
	}
	switch {
	case o.has(kind):
		o.hasRepeat = true
		return
	case kind == optionScale:
		if value[0] <= maxScale {
			o.scale = value[0]
		}
	case kind == optionTimestamp:
		o.stamp, o.echo = be32(value), be32(value[4:])
	case kind == optionSACK && len(value) > 0:
		o.sacks = value
	case kind != optionMSS && kind != optionPermitSACK && kind != optionFastOpen:
		return
	}
	o.seen |= 1 << kind
}

// fitsOption reports whether an option may have a value of n bytes.
func fitsOption(kind byte, n int) bool {
	switch kind {
	case optionMSS:
		return n == 2
	case optionScale:
		return n == 1
	case optionPermitSACK:
		return n == 0
	case optionSACK:
		return n%8 == 0
	case optionTimestamp:
		return n == 8
	case optionMD5:
		return n == 16
	case optionAuth:
		return n >= 2
	case optionFastOpen:
		return n%2 == 0 && n <= 16
	case optionTrial1, optionTrial2:
		return n == 2 || n == 10
	}
	return true
}
