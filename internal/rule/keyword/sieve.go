package keyword

import (
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/regex"
)

// A Sieve sums up what a Program asks of a packet's size and header, so that most
// packets can be ruled out without running it. For dsize:<10; MaxSize is 9.
type Sieve struct {
	MinSize, MaxSize int           // of the payload
	NotFlags         regex.ByteSet // values of the TCP flags
	NotICMPTypes     regex.ByteSet
	NotProtos        regex.ByteSet // IP protocols
}

// refuse adds to a set the bytes that fail a test.
func refuse(set *regex.ByteSet, passes func(uint8) bool) {
	for n := range 256 {
		if !passes(uint8(n)) {
			set.Add(uint8(n))
		}
	}
}

func parseICMPType(b *builder, value string) error {
	c, err := b.comparison(value)
	refuse(&b.Sieve.NotICMPTypes, func(kind uint8) bool { return c.holds(int64(kind)) })
	b.packetGuard(func(p *traffic.Packet) bool { return isICMP(p) && c.holds(int64(p.ICMP.Type)) })
	return err
}
